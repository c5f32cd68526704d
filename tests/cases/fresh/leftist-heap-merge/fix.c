#include <stdio.h>
#include <stdlib.h>

typedef struct heap* heap_t;
struct heap {
  int prio;
  int rank;  // length of the right spine
  heap_t left;
  heap_t right;
};

heap_t agenda;

int rank(heap_t h) { return h == NULL ? 0 : h->rank; }

void flip(heap_t h) {
  heap_t was_left = h->left;
  h->left = h->right;
  h->right = was_left;
}

heap_t meld(heap_t a, heap_t b) {
  if (a == NULL) return b;
  if (b == NULL) return a;
  if (b->prio < a->prio) return meld(b, a);
  a->right = meld(a->right, b);
  if (rank(a->left) < rank(a->right)) flip(a);
  a->rank = rank(a->right) + 1;
  return a;
}

void schedule(int prio) {
  heap_t h = calloc(1, sizeof(struct heap));
  h->prio = prio;
  h->rank = 1;
  agenda = meld(agenda, h);
}

void dump_free(heap_t h) {
  if (h == NULL) { printf("."); return; }
  printf("[%d r%d ", h->prio, h->rank);
  dump_free(h->left);
  dump_free(h->right);
  printf("]");
  free(h);
}

int main(int argc, char** argv) {
  for (int i = 1; i < argc; i++) schedule(atoi(argv[i]));
  dump_free(agenda);
  printf("\n");
  return 0;
}
