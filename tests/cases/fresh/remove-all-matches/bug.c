#include <stdio.h>
#include <stdlib.h>

typedef struct node
{
	int value;
	struct node * next;
} node_t;

node_t * remove_all(node_t * head, int value)
{
	node_t * current;
	node_t * victim;

	if (head != NULL && head->value == value)
	{
		victim = head;
		head = head->next;
		free(victim);
	}

	current = head;
	while (current != NULL && current->next != NULL)
	{
		if (current->next->value == value)
		{
			victim = current->next;
			current->next = victim->next;
			free(victim);
		}
		else
			current = current->next;
	}
	return head;
}

int main(int argc, char ** argv)
{
	node_t * head = NULL;
	node_t * n;
	int i;

	for (i = argc - 1; i >= 2; i--)
	{
		n = malloc(sizeof(node_t));
		n->value = atoi(argv[i]);
		n->next = head;
		head = n;
	}
	head = remove_all(head, atoi(argv[1]));
	while (head != NULL)
	{
		n = head;
		printf("%d -> ", n->value);
		head = n->next;
		free(n);
	}
	printf("NULL\n");
	return 0;
}
