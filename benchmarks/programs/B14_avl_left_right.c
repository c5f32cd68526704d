#include "avl.h"

struct node *rotate_left_right(struct node *z)
{
    struct node *y = z->left;
    struct node *x = y->right;
    y->right = x->left;
    z->left = x->right;
    x->left = y;
    x->right = z;
    y->height = 1 + max(height(y->left), height(y->right));
    z->height = 1 + max(height(z->left), height(z->right));
    x->height = 1 + max(y->height, z->height);
    return x;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    root = rotate_left_right(root);
    print_and_free(root);
    return 0;
}
