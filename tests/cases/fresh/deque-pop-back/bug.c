#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct dq_item {
  int payload;
  struct dq_item *prev;
  struct dq_item *next;
} dq_item;

typedef struct {
  dq_item *front;
  dq_item *back;
  size_t count;
} deque;

void dq_push_back(deque *dq, int payload) {
  dq_item *it = calloc(1, sizeof(*it));
  it->payload = payload;
  it->prev = dq->back;
  if (dq->back) {
    dq->back->next = it;
  } else {
    dq->front = it;
  }
  dq->back = it;
  dq->count++;
}

bool dq_pop_back(deque *dq, int *out) {
  dq_item *it = dq->back;
  if (!it) {
    return false;
  }
  *out = it->payload;
  dq->back = it->prev;
  if (dq->back) {
    dq->back->next = NULL;
  }
  free(it);
  return true;
}

int main(int argc, char **argv) {
  deque dq = {NULL, NULL, 0};
  int value = 0;

  for (int i = 1; i < argc; i++) {
    if (argv[i][0] != 'p') {
      dq_push_back(&dq, atoi(argv[i]));
      continue;
    }
    bool ok = dq_pop_back(&dq, &value);
    printf("pop: %d\n", ok ? value : -1);
  }
  printf("%zu items:", dq.count);
  while (dq.front) {
    dq_item *it = dq.front;
    printf(" %d", it->payload);
    dq.front = it->next;
    free(it);
  }
  printf("\n");
  return 0;
}
