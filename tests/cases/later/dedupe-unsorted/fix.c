#include <stdio.h>
#include <stdlib.h>

typedef struct vote* votePtr;
struct vote {
	int voterId;
	votePtr next;
};

// keeps only the first vote of each voter, returns how many were thrown out
int removeDuplicates(votePtr start)
{
	int removed = 0;
	votePtr outer = start;

	while (outer != NULL)
	{
		votePtr inner = outer;
		while (inner->next != NULL)
		{
			if (inner->next->voterId == outer->voterId)
			{
				votePtr dup = inner->next;
				inner->next = dup->next;
				free(dup);
				removed++;
			}
			else
				inner = inner->next;
		}
		outer = outer->next;
	}
	return removed;
}

int main(int argc, char* argv[])
{
	votePtr box = NULL;

	for (int i = argc - 1; i > 0; i--)
	{
		votePtr v = (votePtr)malloc(sizeof(struct vote));
		v->voterId = atoi(argv[i]);
		v->next = box;
		box = v;
	}
	printf("%d removed\n", removeDuplicates(box));
	while (box != NULL)
	{
		votePtr v = box;
		box = box->next;
		printf("%d ", v->voterId);
		free(v);
	}
	printf("\n");
	return 0;
}
