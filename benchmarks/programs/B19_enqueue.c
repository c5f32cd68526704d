#include "queue.h"

void enqueue(struct queue *q, int data)
{
    struct node *fresh = malloc(sizeof *fresh);
    fresh->data = data;
    fresh->next = NULL;
    if (q->rear == NULL)
        q->front = fresh;
    else
        q->rear->next = fresh;
    q->rear = fresh;
}

int main(int argc, char **argv)
{
    struct queue *waiting = read_queue(argc - 2, argv + 2);
    enqueue(waiting, atoi(argv[1]));
    print_and_free(waiting);
    return 0;
}
