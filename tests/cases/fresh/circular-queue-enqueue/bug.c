#include<stdio.h>
#include<stdlib.h>
struct node
{
int data;
struct node *next;
};
struct node *rear=NULL; //rear->next is the front
int count=0;
void enqueue(int x)
{
struct node *newnode;
newnode=(struct node*)malloc(sizeof(struct node));
newnode->data=x;
if(rear==NULL)
{
newnode->next=NULL;
}
else
{
newnode->next=rear;
rear->next=newnode;
}
rear=newnode;
count++;
}
int dequeue()
{
struct node *temp=rear->next;
int x=temp->data;
if(temp==rear)
rear=NULL;
else
rear->next=temp->next;
free(temp);
count--;
return x;
}
int main(int argc,char *argv[])
{
int i;
for(i=1;i<argc;i++)
{
if(argv[i][0]!='d')
enqueue(atoi(argv[i]));
else if(count>0)
printf("deleted %d\n",dequeue());
}
while(count>0)
printf("%d\t",dequeue());
printf("\n");
return 0;
}
