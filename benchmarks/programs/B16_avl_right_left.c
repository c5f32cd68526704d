#include "avl.h"

struct node *rotate_right_left(struct node *z)
{
    struct node *y = z->right;
    struct node *x = y->left;
    y->left = x->right;
    z->right = x->left;
    x->right = y;
    x->left = z;
    y->height = 1 + max(height(y->left), height(y->right));
    z->height = 1 + max(height(z->left), height(z->right));
    x->height = 1 + max(y->height, z->height);
    return x;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    root = rotate_right_left(root);
    print_and_free(root);
    return 0;
}
