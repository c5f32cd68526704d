#include "tree.h"

int minimum(struct node *root)
{
    struct node *current = root;
    while (current->left != NULL)
        current = current->left;
    return current->key;
}

int main(int argc, char **argv)
{
    struct node *root = read_tree(argc - 1, argv + 1);
    int least = minimum(root);
    printf("%d\n", least);
    print_and_free(root);
    return 0;
}
