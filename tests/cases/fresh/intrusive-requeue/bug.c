#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

struct hook {
	struct hook *next, *prev;
};

#define owner_of(ptr, type, member) \
	((type *)((char *)(ptr) - offsetof(type, member)))
#define each_hook(pos, head) \
	for (pos = (head)->next; pos != (head); pos = pos->next)

struct task {
	int pid;
	struct hook run;
};

static struct hook runqueue = { &runqueue, &runqueue };

static inline void hook_between(struct hook *h, struct hook *prev, struct hook *next)
{
	h->prev = prev;
	h->next = next;
	prev->next = h;
	next->prev = h;
}

static inline void hook_remove(struct hook *h)
{
	h->prev->next = h->next;
	h->next->prev = h->prev;
}

/* Send the task to the back of the run queue. */
static int task_yield(int pid)
{
	struct hook *pos;

	each_hook(pos, &runqueue) {
		struct task *t = owner_of(pos, struct task, run);

		if (t->pid != pid)
			continue;
		hook_remove(pos);
		hook_between(pos, runqueue.next, &runqueue);
		return 0;
	}
	return -1;
}

int main(int argc, char **argv)
{
	struct hook *pos;
	int i, err;

	for (i = 2; i < argc; i++) {
		struct task *t = malloc(sizeof(*t));

		t->pid = atoi(argv[i]);
		hook_between(&t->run, runqueue.prev, &runqueue);
	}
	err = task_yield(atoi(argv[1]));
	printf("%d:", err);
	each_hook(pos, &runqueue)
		printf(" %d", owner_of(pos, struct task, run)->pid);
	printf("\n");
	while (runqueue.prev != &runqueue) {
		pos = runqueue.prev;
		hook_remove(pos);
		free(owner_of(pos, struct task, run));
	}
	return 0;
}
