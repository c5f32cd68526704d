#include <stdio.h>
#include <stdlib.h>

typedef struct Kid {
	int no;
	struct Kid *next;
} Kid, *Circle;

/* returns the last kid, whose next is the first */
Circle MakeCircle(int n)
{
	Circle last = (Circle)malloc(sizeof(Kid));
	int i;
	last->no = 1;
	last->next = last;
	for (i = 2; i <= n; ++i) {
		Kid *s = (Kid *)malloc(sizeof(Kid));
		s->no = i;
		s->next = last->next;
		last->next = s;
		last = s;
	}
	return last;
}

int CountOut(Circle pre, int m)
{
	Kid *q;
	int k, winner;
	while (pre->next != pre) {
		for (k = 1; k < m; ++k)
			pre = pre->next;
		q = pre->next;
		printf("%d ", q->no);
		pre->next = q->next;
		free(q);
	}
	winner = pre->no;
	free(pre);
	return winner;
}

int main(int argc, char *argv[])
{
	int winner = CountOut(MakeCircle(atoi(argv[1])), atoi(argv[2]));
	printf("\nwinner %d\n", winner);
	return 0;
}
