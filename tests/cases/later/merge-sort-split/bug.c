#include <stdio.h>
#include <stdlib.h>

typedef struct cell cell;
struct cell { int n; cell *cdr; };

static cell *merge(cell *a, cell *b)
{
	if (!a) return b;
	if (!b) return a;
	if (a->n <= b->n) {
		a->cdr = merge(a->cdr, b);
		return a;
	}
	b->cdr = merge(a, b->cdr);
	return b;
}

/* cut l in the middle and return the back half */
static cell *halve(cell *l)
{
	cell *slow = l, *fast = l, *back;

	while (fast && fast->cdr) {
		slow = slow->cdr;
		fast = fast->cdr->cdr;
	}
	back = slow->cdr;
	slow->cdr = NULL;
	return back;
}

cell *msort(cell *l)
{
	cell *back;

	if (!l || !l->cdr) return l;
	back = halve(l);
	l = msort(l);
	back = msort(back);
	return merge(l, back);
}

int main(int argc, char **argv)
{
	cell *l = NULL, *c;

	while (--argc > 0) {
		c = malloc(sizeof *c);
		c->n = atoi(argv[argc]);
		c->cdr = l;
		l = c;
	}
	l = msort(l);
	while ((c = l)) {
		printf("%d ", c->n);
		l = c->cdr;
		free(c);
	}
	puts("");
	return 0;
}
