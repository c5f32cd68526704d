#include "avl.h"

struct node *rotate_left(struct node *x)
{
    struct node *y = x->right;
    struct node *middle = y->left;
    y->left = x;
    x->right = middle;
    x->height = 1 + max(height(x->left), height(x->right));
    y->height = 1 + max(height(y->left), height(y->right));
    return y;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    root = rotate_left(root);
    print_and_free(root);
    return 0;
}
