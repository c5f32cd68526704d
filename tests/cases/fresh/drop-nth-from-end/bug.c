#include <stdio.h>
#include <stdlib.h>

struct entry { int stamp; struct entry *next; };

struct entry *history;

/* n is between 1 and the length; 1 is the last entry */
void forget(int n) {
  struct entry guard = { 0, history };
  struct entry *lead = history;
  struct entry *lag = &guard;
  struct entry *old;

  while (n-- > 0) lead = lead->next;
  while (lead != NULL && lead->next != NULL) {
    lead = lead->next;
    lag = lag->next;
  }
  old = lag->next;
  lag->next = old->next;
  free(old);
  history = guard.next;
}

int main(int argc, char **argv) {
  struct entry *e;
  for (int i = argc - 1; i > 1; i--) {
    e = malloc(sizeof *e);
    e->stamp = atoi(argv[i]);
    e->next = history;
    history = e;
  }
  forget(atoi(argv[1]));
  while ((e = history)) {
    printf("%d ", e->stamp);
    history = e->next;
    free(e);
  }
  printf("\n");
  return 0;
}
