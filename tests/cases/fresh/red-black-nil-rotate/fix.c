#include <stdio.h>
#include <stdlib.h>

#define RED   1
#define BLACK 0

typedef struct rbnode_s rbnode_t;

struct rbnode_s {
    unsigned    key;
    rbnode_t   *left;
    rbnode_t   *right;
    rbnode_t   *parent;
    char        color;
};

static rbnode_t   nil = { 0, &nil, &nil, &nil, BLACK };
static rbnode_t  *root = &nil;


static void
rb_rotate(rbnode_t *node, int to_left)
{
    rbnode_t  *pivot, *inner;

    if (to_left) {
        pivot = node->right;
        inner = node->right = pivot->left;
        pivot->left = node;

    } else {
        pivot = node->left;
        inner = node->left = pivot->right;
        pivot->right = node;
    }

    if (inner != &nil) {
        inner->parent = node;
    }

    pivot->parent = node->parent;

    if (node->parent == &nil) {
        root = pivot;

    } else if (node == node->parent->left) {
        node->parent->left = pivot;

    } else {
        node->parent->right = pivot;
    }

    node->parent = pivot;
}


static void
rb_add(unsigned key)
{
    int         on_left;
    rbnode_t   *node, *up = &nil, *grand, *uncle, **p = &root;

    while (*p != &nil) {
        up = *p;
        p = (key < up->key) ? &up->left : &up->right;
    }

    node = *p = malloc(sizeof(rbnode_t));
    node->key = key;
    node->left = node->right = &nil;
    node->parent = up;
    node->color = RED;

    while (node->parent->color == RED) {
        up = node->parent;
        grand = up->parent;
        on_left = (up == grand->left);
        uncle = on_left ? grand->right : grand->left;

        if (uncle->color == RED) {
            up->color = uncle->color = BLACK;
            grand->color = RED;
            node = grand;
            continue;
        }

        if (node == (on_left ? up->right : up->left)) {
            rb_rotate(up, on_left);
            up = node;
        }

        up->color = BLACK;
        grand->color = RED;
        rb_rotate(grand, !on_left);
        break;
    }

    root->color = BLACK;
}


static void
rb_drain(rbnode_t *node)
{
    if (node != &nil) {
        printf("%u%c ", node->key, node->color == RED ? 'r' : 'b');
        rb_drain(node->left);
        rb_drain(node->right);
        free(node);
    }
}


int
main(int argc, char **argv)
{
    int  i;

    for (i = 1; i < argc; i++) {
        rb_add(atoi(argv[i]));
    }

    rb_drain(root);
    printf("\n");

    return 0;
}
