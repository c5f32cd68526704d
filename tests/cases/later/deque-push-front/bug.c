#include <stdio.h>
#include <stdlib.h>

typedef struct dq_elem {
	int job;
	struct dq_elem *fwd;
	struct dq_elem *back;
} dq_elem_t;

typedef struct dq {
	dq_elem_t *head;
	dq_elem_t *tail;
	unsigned int len;
} dq_t;

static void
dq_push_tail(dq_t *dq, int job)
{
	dq_elem_t *e = calloc(1, sizeof (*e));

	e->job = job;
	e->back = dq->tail;
	if (dq->len++ == 0)
		dq->head = e;
	else
		dq->tail->fwd = e;
	dq->tail = e;
}

static void
dq_push_head(dq_t *dq, int job)
{
	dq_elem_t *e = calloc(1, sizeof (*e));

	e->job = job;
	e->fwd = dq->head;
	if (dq->head != NULL)
		dq->head->back = e;
	dq->head = e;
	dq->len++;
}

/* A job written as +N is urgent and goes to the front. */
int
main(int argc, char **argv)
{
	dq_t jobs = { NULL, NULL, 0 };
	dq_elem_t *e;
	int i;

	for (i = 1; i < argc; i++) {
		if (argv[i][0] == '+')
			dq_push_head(&jobs, atoi(argv[i]));
		else
			dq_push_tail(&jobs, atoi(argv[i]));
	}
	(void) printf("%u jobs, last to first:", jobs.len);
	for (e = jobs.tail, i = 0; e != NULL && i < 40; e = e->back, i++)
		(void) printf(" %d", e->job);
	(void) printf("\nfirst to last:");
	while ((e = jobs.head) != NULL) {
		(void) printf(" %d", e->job);
		jobs.head = e->fwd;
		free(e);
	}
	(void) printf("\n");
	return (0);
}
