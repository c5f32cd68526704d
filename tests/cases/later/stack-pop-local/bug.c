#include<stdio.h>
#include<stdlib.h>

struct stack
{
	int info;
	struct stack *link;
};
typedef struct stack STACK;

STACK *spare=NULL;	/* popped cells are kept here for the next push */

void push(STACK **top,int item)
{
	STACK *temp=spare;
	if(temp!=NULL)
		spare=temp->link;
	else
		temp=(STACK *)malloc(sizeof(STACK));
	temp->info=item;
	temp->link=*top;
	*top=temp;
}

int pop(STACK **top)
{
	STACK *temp=*top;
	if(temp==NULL)
	{
		printf("Stack underflow\n");
		return -1;
	}
	top=&temp->link;
	temp->link=spare;
	spare=temp;
	return temp->info;
}

void clear(STACK *p)
{
	int n;
	for(n=0;p!=NULL&&n<30;n++)
	{
		STACK *q=p->link;
		printf(" %d",p->info);
		free(p);
		p=q;
	}
	printf("\n");
}

int main(int argc,char *argv[])
{
	STACK *s=NULL;
	int i,item;
	for(i=1;i<argc;i++)
	{
		if(argv[i][0]=='p')
		{
			item=pop(&s);
			printf("Popped %d\n",item);
		}
		else
			push(&s,atoi(argv[i]));
	}
	printf("Stack:");
	clear(s);
	printf("Spare:");
	clear(spare);
	return 0;
}
