#include "red_black.h"

void rotate_right(struct node **root, struct node *y)
{
    struct node *x = y->left;
    y->left = x->right;
    if (x->right != NULL)
        x->right->parent = y;
    x->parent = y->parent;
    if (y->parent == NULL)
        *root = x;
    else if (y == y->parent->left)
        y->parent->left = x;
    else
        y->parent->right = x;
    x->right = y;
    y->parent = x;
}

int main(int argc, char **argv)
{
    struct node *tree = read_tree(argc - 2, argv + 2);
    struct node *pivot = find(tree, atoi(argv[1]));
    rotate_right(&tree, pivot);
    print_and_free(tree, NULL);
    return 0;
}
