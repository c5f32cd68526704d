#include "avl.h"

struct node *rotate_right(struct node *y)
{
    struct node *x = y->left;
    struct node *middle = x->right;
    x->right = y;
    y->left = middle;
    y->height = 1 + max(height(y->left), height(y->right));
    x->height = 1 + max(height(x->left), height(x->right));
    return x;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    root = rotate_right(root);
    print_and_free(root);
    return 0;
}
