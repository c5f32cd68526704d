#include <stdio.h>
#include <stdlib.h>

struct req {
	int tag;
	struct req *next, *prev;
};

#define queue_empty(q) ((q)->next == (q))

static void queue_init(struct req *q)
{
	q->next = q;
	q->prev = q;
}

static struct req *queue_new(const char *digits)
{
	struct req *q = calloc(1, sizeof(*q));

	queue_init(q);
	for (; *digits && *digits != '-'; digits++) {
		struct req *r = malloc(sizeof(*r));

		r->tag = *digits - '0';
		r->next = q;
		r->prev = q->prev;
		q->prev->next = r;
		q->prev = r;
	}
	return q;
}

/* Move all of @from to the end of @to, leaving @from empty. */
void queue_splice_tail(struct req *from, struct req *to)
{
	struct req *first = from->next;
	struct req *last = from->prev;

	if (queue_empty(from))
		return;

	first->prev = to;
	to->prev->next = first;
	last->next = to;
	to->prev = last;
}

static void queue_dump(const char *name, struct req *q)
{
	struct req *r;
	int n = 0;

	printf("%s:", name);
	for (r = q->next; r != q && n < 20; r = r->next, n++)
		printf(" %d<%d", r->prev->tag, r->tag);
	printf(" (tail %d)\n", q->prev->tag);
}

static void queue_free(struct req *q)
{
	struct req *r, *n;

	for (r = q->next; r != q; r = n) {
		n = r->next;
		free(r);
	}
	free(q);
}

/* usage: ACTIVE PENDING, each a string of digits or "-" */
int main(int argc, char **argv)
{
	struct req *active = queue_new(argv[1]);
	struct req *pending = queue_new(argv[2]);

	queue_splice_tail(pending, active);
	queue_dump("active", active);
	queue_dump("pending", pending);
	queue_free(active);
	queue_free(pending);
	return 0;
}
