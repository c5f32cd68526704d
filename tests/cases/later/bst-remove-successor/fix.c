#include <stdio.h>
#include <stdlib.h>

struct node {
    int value;
    struct node* left;
    struct node* right;
};

void insert(struct node** root, int value) {
    while (*root != NULL)
        root = value < (*root)->value ? &(*root)->left : &(*root)->right;
    *root = (struct node*)calloc(1, sizeof(struct node));
    (*root)->value = value;
}

void removeValue(struct node** root, int value) {
    while (*root != NULL && (*root)->value != value)
        root = value < (*root)->value ? &(*root)->left : &(*root)->right;
    struct node* target = *root;
    if (target == NULL)
        return;

    if (target->left == NULL || target->right == NULL) {
        *root = target->left != NULL ? target->left : target->right;
        free(target);
        return;
    }

    // two children: take the value of the in-order successor
    struct node* parent = target;
    struct node* succ = target->right;
    while (succ->left != NULL) {
        parent = succ;
        succ = succ->left;
    }
    target->value = succ->value;
    if (parent == target)
        parent->right = succ->right;
    else
        parent->left = succ->right;
    free(succ);
}

void preorder(struct node* n, int depth) {
    if (n == NULL || depth > 12) {
        printf("# ");
        return;
    }
    printf("%d ", n->value);
    preorder(n->left, depth + 1);
    preorder(n->right, depth + 1);
}

void freeTree(struct node* n) {
    if (n == NULL)
        return;
    freeTree(n->left);
    freeTree(n->right);
    free(n);
}

// usage: VALUE_TO_REMOVE VALUE...
int main(int argc, char** argv) {
    struct node* tree = NULL;
    for (int i = 2; i < argc; i++)
        insert(&tree, atoi(argv[i]));
    removeValue(&tree, atoi(argv[1]));
    preorder(tree, 0);
    printf("\n");
    freeTree(tree);
    return 0;
}
