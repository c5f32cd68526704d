#include <stdio.h>
#include <stdlib.h>

typedef struct branch {
   int label;
   struct branch *lchild, *rchild;
} BRANCH;

BRANCH *grow(BRANCH *b, int label) {
   if (!b) {
      b = (BRANCH *) calloc(1, sizeof(BRANCH));
      b->label = label;
   }
   else if (label < b->label) b->lchild = grow(b->lchild, label);
   else b->rchild = grow(b->rchild, label);
   return b;
}

/* Removes the nodes that are leaves now; their parents stay. */
BRANCH *prune(BRANCH *b) {
   if (!b) return NULL;
   if (!b->lchild || !b->rchild) {
      free(b);
      return NULL;
   }
   b->lchild = prune(b->lchild);
   b->rchild = prune(b->rchild);
   return b;
}

void fell(BRANCH *b) {
   if (!b) { putchar('-'); return; }
   printf("%d[", b->label);
   fell(b->lchild);
   putchar(',');
   fell(b->rchild);
   putchar(']');
   free(b);
}

int main(int argc, char *argv[]) {
   BRANCH *trunk = NULL;
   int k;

   for (k = 1; k < argc; k++) trunk = grow(trunk, atoi(argv[k]));
   trunk = prune(trunk);
   fell(trunk);
   putchar('\n');
   return 0;
}
