#include <stdio.h>
#include <stdlib.h>

typedef struct BSTNode {
    int key;
    struct BSTNode *left, *right, *parent;
} BSTNode;

typedef struct {
    BSTNode *root;
    int size;
} BST;

/* Put subtree v where subtree u was. */
static void replaceSubtree(BST *tree, BSTNode *u, BSTNode *v) {
    if (u->parent == NULL) {
        tree->root = v;
    } else if (u == u->parent->left) {
        u->parent->left = v;
    } else {
        u->parent->right = v;
    }
    if (v != NULL) {
        v->parent = u->parent;
    }
}

void removeKey(BST *tree, int key) {
    BSTNode *z = tree->root;
    while (z != NULL && z->key != key) {
        z = key < z->key ? z->left : z->right;
    }
    if (z == NULL) {
        return;
    }
    if (z->left != NULL && z->right != NULL) {
        BSTNode *succ = z->right;
        while (succ->left != NULL) {
            succ = succ->left;
        }
        z->key = succ->key;
        z = succ;
    }
    replaceSubtree(tree, z, z->left != NULL ? z->left : z->right);
    free(z);
    tree->size--;
}

void insertKey(BST *tree, int key) {
    BSTNode *node = calloc(1, sizeof(BSTNode));
    BSTNode **slot = &tree->root;
    node->key = key;
    while (*slot != NULL) {
        node->parent = *slot;
        slot = key < (*slot)->key ? &(*slot)->left : &(*slot)->right;
    }
    *slot = node;
    tree->size++;
}

void printTree(BSTNode *n) {
    if (n != NULL) {
        printTree(n->left);
        printf("%d^%d ", n->key, n->parent ? n->parent->key : 0);
        printTree(n->right);
    }
}

void freeTree(BSTNode *n) {
    if (n != NULL) {
        freeTree(n->left);
        freeTree(n->right);
        free(n);
    }
}

int main(int argc, char *argv[]) {
    BST bst = {NULL, 0};
    for (int i = 2; i < argc; i++) {
        insertKey(&bst, atoi(argv[i]));
    }
    removeKey(&bst, atoi(argv[1]));
    printTree(bst.root);
    printf("size=%d\n", bst.size);
    freeTree(bst.root);
    return 0;
}
