#include <stdio.h>
#include <stdlib.h>

struct TreeNode {
    int val;
    struct TreeNode *left;
    struct TreeNode *right;
};

// Sum of the values from low to high, both included.
long rangeSum(struct TreeNode *root, int low, int high) {
    if (root == NULL)
        return 0;
    if (root->val < low)
        return rangeSum(root->right, low, high);
    if (root->val > high)
        return rangeSum(root->left, low, high);
    return root->val + rangeSum(root->left, low, high) + rangeSum(root->right, low, high);
}

int main(int argc, char **argv) {
    struct TreeNode *nodes = calloc(argc, sizeof(struct TreeNode));
    struct TreeNode *root = NULL;

    for (int i = 3; i < argc; i++) {
        struct TreeNode **spot = &root;
        nodes[i].val = atoi(argv[i]);
        while (*spot)
            spot = nodes[i].val < (*spot)->val ? &(*spot)->left : &(*spot)->right;
        *spot = &nodes[i];
    }
    printf("%ld\n", rangeSum(root, atoi(argv[1]), atoi(argv[2])));
    free(nodes);
    return 0;
}
