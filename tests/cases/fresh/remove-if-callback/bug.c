#include <stdio.h>
#include <stdlib.h>

typedef struct elem_ {
  int            data;
  struct elem_  *next;
} elem;

typedef struct {
  elem  *head;
  elem  *tail;
  int    size;
} slist;

typedef int (*predicate)(int data, void *ctx);

static int multiple_of(int data, void *ctx) { return data % *(int *)ctx == 0; }

/**
 * Removes every element that @p match accepts.
 */
void slist_remove_if(slist *l, predicate match, void *ctx)
{
  elem *kept = NULL, *e, *after;

  for (e = l->head; e != NULL; e = after) {
    after = e->next;
    if (match(e->data, ctx)) {
      if (kept == NULL)
        l->head = after;
      else
        kept->next = after;
      free(e);
    }
    kept = e;
  }
}

void slist_append(slist *l, int data)
{
  elem *e = calloc(1, sizeof(elem));

  e->data = data;
  *(l->tail ? &l->tail->next : &l->head) = e;
  l->tail = e;
  l->size++;
}

int main(int argc, char **argv)
{
  slist numbers = { NULL, NULL, 0 };
  int divisor = atoi(argv[1]);

  for (int i = 2; i < argc; i++)
    slist_append(&numbers, atoi(argv[i]));
  slist_remove_if(&numbers, multiple_of, &divisor);
  printf("size %d, tail %d:", numbers.size, numbers.tail ? numbers.tail->data : -1);
  while (numbers.head != NULL) {
    elem *e = numbers.head;
    printf(" %d", e->data);
    numbers.head = e->next;
    free(e);
  }
  printf("\n");
  return 0;
}
