#include <stdio.h>
#include <stdlib.h>

#define BASE 10

/* A big number, least significant digit first. */
typedef struct digit
{
  short d;
  struct digit *higher;
} digit_t;

static digit_t *
cons (int d, digit_t *higher)
{
  digit_t *cell = malloc (sizeof *cell);
  cell->d = d;
  cell->higher = higher;
  return cell;
}

digit_t *
big_add (const digit_t *a, const digit_t *b)
{
  digit_t *result = NULL;
  digit_t **end = &result;
  int carry = 0;

  while (a || b)
    {
      int sum = carry;
      if (a)
        {
          sum += a->d;
          a = a->higher;
        }
      if (b)
        {
          sum = b->d;
          b = b->higher;
        }
      carry = sum > BASE;
      *end = cons (sum % BASE, NULL);
      end = &(*end)->higher;
    }
  return result;
}

static digit_t *
parse (const char *s)
{
  digit_t *n = NULL;
  for (; *s; s++)
    n = cons (*s - '0', n);
  return n;
}

static void
print_and_free (digit_t *n)
{
  if (!n)
    return;
  print_and_free (n->higher);
  printf ("%d", n->d);
  free (n);
}

int
main (int argc, char **argv)
{
  digit_t *a = parse (argv[1]), *b = parse (argv[2]);
  digit_t *total = big_add (a, b);

  print_and_free (a);
  printf (" + ");
  print_and_free (b);
  printf (" = ");
  print_and_free (total);
  printf ("\n");
  return 0;
}
