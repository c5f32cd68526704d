#include "tree.h"

struct node *rotate_right(struct node *x)
{
    struct node *y = x->left;
    x->left = y->right;
    y->right = x;
    return y;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    root = rotate_right(root);
    print_and_free(root);
    return 0;
}
