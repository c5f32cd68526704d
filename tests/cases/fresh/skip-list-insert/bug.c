#include <stdio.h>
#include <stdlib.h>

#define MAX_LEVEL 3

typedef struct SkipNode {
    int key;
    struct SkipNode *forward[MAX_LEVEL];
} SkipNode;

typedef struct SkipList {
    int levels;
    SkipNode *header;
} SkipList;

/* No dice, so that runs repeat: one more level for each factor of two. */
static int pick_height(int key) {
    int height = 1;
    while (height < MAX_LEVEL && key % 2 == 0) {
        key /= 2;
        height++;
    }
    return height;
}

void skip_insert(SkipList *sl, int key) {
    SkipNode *update[MAX_LEVEL];
    SkipNode *x = sl->header;
    int height = pick_height(key);
    int i;

    for (i = MAX_LEVEL - 1; i >= 0; i--) {
        while (x->forward[i] && x->forward[i]->key < key)
            x = x->forward[i];
        update[i] = x;
    }
    x = calloc(1, sizeof(SkipNode));
    x->key = key;
    for (i = 0; i < height; i++) {
        x->forward[i] = update[0]->forward[i];
        update[i]->forward[i] = x;
    }
}

int main(int argc, char **argv) {
    SkipList list = { 1, calloc(1, sizeof(SkipNode)) };
    SkipNode *x, *next;

    for (int i = 1; i < argc; i++)
        skip_insert(&list, atoi(argv[i]));
    for (int i = list.levels - 1; i >= 0; i--) {
        printf("L%d:", i);
        for (x = list.header->forward[i]; x; x = x->forward[i])
            printf(" %d", x->key);
        printf("\n");
    }
    for (x = list.header; x; x = next) {
        next = x->forward[0];
        free(x);
    }
    return 0;
}
