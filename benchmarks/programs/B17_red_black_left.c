#include "red_black.h"

void rotate_left(struct node **root, struct node *x)
{
    struct node *y = x->right;
    x->right = y->left;
    if (y->left != NULL)
        y->left->parent = x;
    y->parent = x->parent;
    if (x->parent == NULL)
        *root = y;
    else if (x == x->parent->left)
        x->parent->left = y;
    else
        x->parent->right = y;
    y->left = x;
    x->parent = y;
}

int main(int argc, char **argv)
{
    struct node *tree = read_tree(argc - 2, argv + 2);
    struct node *pivot = find(tree, atoi(argv[1]));
    rotate_left(&tree, pivot);
    print_and_free(tree, NULL);
    return 0;
}
