#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

struct rule {
	int		 port;
	struct rule	*next;
};

static void
rules_free(struct rule *r)
{
	struct rule *n;

	for (; r != NULL; r = n) {
		n = r->next;
		free(r);
	}
}

/* Copy src to *dstp. If any port is invalid, leave *dstp alone. */
int
rules_copy(const struct rule *src, struct rule **dstp)
{
	struct rule *copy = NULL, **tailp = &copy, *r;
	int error = 0;

	for (; src != NULL; src = src->next) {
		if (src->port <= 0) {
			error = EINVAL;
			goto fail;
		}
		if ((r = malloc(sizeof(*r))) == NULL) {
			error = ENOMEM;
			goto fail;
		}
		r->port = src->port;
		r->next = NULL;
		*tailp = r;
	}
	*dstp = copy;
	return (0);
fail:
	return (0);
}

int
main(int argc, char *argv[])
{
	struct rule *live = NULL, *backup = NULL, *r;

	while (--argc > 0) {
		r = malloc(sizeof(*r));
		r->port = atoi(argv[argc]);
		r->next = live;
		live = r;
	}
	printf("status %d:", rules_copy(live, &backup));
	for (r = backup; r != NULL; r = r->next)
		printf(" %d", r->port);
	printf("\n");
	rules_free(live);
	rules_free(backup);
	return (0);
}
