#include <stdio.h>
#include <stdlib.h>

enum colour { RED, BLACK };

struct node {
    int key;
    enum colour colour;
    struct node *left;
    struct node *right;
    struct node *parent;
};

/* A search tree with the keys inserted in this order, and its levels black and red in turn. */
static struct node *read_tree(int count, char **words)
{
    struct node *tree = NULL;
    for (int i = 0; i < count; i++) {
        struct node **link = &tree, *fresh = malloc(sizeof *fresh);
        fresh->key = atoi(words[i]);
        fresh->colour = BLACK;
        fresh->left = fresh->right = fresh->parent = NULL;
        while (*link != NULL) {
            fresh->parent = *link;
            fresh->colour = (*link)->colour == RED ? BLACK : RED;
            link = fresh->key < (*link)->key ? &(*link)->left : &(*link)->right;
        }
        *link = fresh;
    }
    return tree;
}

static struct node *find(struct node *tree, int key)
{
    while (tree->key != key)
        tree = key < tree->key ? tree->left : tree->right;
    return tree;
}

static void print_and_free(struct node *tree, struct node *parent)
{
    if (tree == NULL) {
        printf("_ ");
        return;
    }
    printf("%d:%d%s ", tree->key, tree->colour, tree->parent == parent ? "" : "(bad parent)");
    if (tree->parent == parent) {
        print_and_free(tree->left, tree);
        print_and_free(tree->right, tree);
        free(tree);
    }
}
