#include <stdio.h>
#include <stdlib.h>

struct stop
{
  int minutes;
  struct stop *next;
};

struct stop *depot = NULL;

void addStop (int minutes)
{
  struct stop *s = malloc (sizeof (struct stop));
  struct stop *t = depot;

  s->minutes = minutes;
  if (depot == NULL)
    {
      depot = s;
      s->next = s;
      return;
    }
  while (t->next != NULL)
    t = t->next;
  t->next = s;
  s->next = depot;
}

int main (int argc, char **argv)
{
  struct stop *s, *n;
  int i;

  for (i = 1; i < argc; i++)
    addStop (atoi (argv[i]));
  for (i = 0, s = depot; s != NULL && i < 2 * argc; i++, s = s->next)
    printf ("%d ", s->minutes);
  printf ("\n");
  for (i = 1, s = depot; i < argc; i++, s = n)
    {
      n = s->next;
      free (s);
    }
  return 0;
}
