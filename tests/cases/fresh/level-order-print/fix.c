#include <stdio.h>
#include <stdlib.h>

struct btnode {
	int info;
	struct btnode *lchild, *rchild;
};

struct qnode {
	struct btnode *item;
	struct qnode *link;
} *front = NULL, *rear = NULL;

void insert_queue(struct btnode *item)
{
	struct qnode *tmp = (struct qnode *)malloc(sizeof(struct qnode));
	tmp->item = item;
	tmp->link = NULL;
	if(front == NULL)
		front = tmp;
	else
		rear->link = tmp;
	rear = tmp;
}

struct btnode *del_queue()
{
	struct qnode *tmp = front;
	struct btnode *item = tmp->item;
	front = front->link;
	free(tmp);
	return item;
}

void level_trav(struct btnode *root)
{
	struct btnode *ptr;
	if(root == NULL)
		return;
	insert_queue(root);
	while(front != NULL)
	{
		ptr = del_queue();
		printf("%d ", ptr->info);
		if(ptr->lchild != NULL)
			insert_queue(ptr->lchild);
		if(ptr->rchild != NULL)
			insert_queue(ptr->rchild);
	}
	printf("\n");
}/*End of level_trav()*/

struct btnode *grow(struct btnode *ptr, int info)
{
	if(ptr == NULL)
	{
		ptr = (struct btnode *)calloc(1, sizeof(struct btnode));
		ptr->info = info;
	}
	else if(info < ptr->info)
		ptr->lchild = grow(ptr->lchild, info);
	else
		ptr->rchild = grow(ptr->rchild, info);
	return ptr;
}

void destroy(struct btnode *ptr)
{
	if(ptr == NULL)
		return;
	destroy(ptr->lchild);
	destroy(ptr->rchild);
	free(ptr);
}

int main(int argc, char *argv[])
{
	struct btnode *root = NULL;
	int i;
	for(i = 1; i < argc; i++)
		root = grow(root, atoi(argv[i]));
	level_trav(root);
	destroy(root);
	return 0;
}
