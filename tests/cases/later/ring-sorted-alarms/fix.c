#include <stdio.h>
#include <stdlib.h>

struct alarm
{
  int minute;
  struct alarm *next;
};

/* The ring is kept in ascending order, starting from *EARLIEST.  */
void
alarm_set (struct alarm **earliest, int minute)
{
  struct alarm *a = malloc (sizeof *a);
  struct alarm *p = *earliest;

  a->minute = minute;
  if (p == NULL)
    {
      a->next = a;
      *earliest = a;
    }
  else if (minute < p->minute)
    {
      while (p->next != *earliest)
        p = p->next;
      p->next = a;
      a->next = *earliest;
      *earliest = a;
    }
  else
    {
      while (p->next != *earliest && p->next->minute <= minute)
        p = p->next;
      a->next = p->next;
      p->next = a;
    }
}

int
main (int argc, char **argv)
{
  struct alarm *ring = NULL, *p, *q;
  int i;

  for (i = 1; i < argc; i++)
    alarm_set (&ring, atoi (argv[i]));
  if (ring == NULL)
    return 0;
  p = ring;
  i = 0;
  do
    {
      printf ("%d\n", p->minute);
      p = p->next;
    }
  while (p != ring && ++i < 30);
  for (p = ring->next; p != ring; p = q)
    {
      q = p->next;
      free (p);
    }
  free (ring);
  return 0;
}
