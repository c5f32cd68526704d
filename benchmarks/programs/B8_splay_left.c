#include "tree.h"

struct node *rotate_left(struct node *x)
{
    struct node *y = x->right;
    x->right = y->left;
    y->left = x;
    return y;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    root = rotate_left(root);
    print_and_free(root);
    return 0;
}
