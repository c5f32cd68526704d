#include <stdio.h>
#include <stdlib.h>

struct node {
    int data;
    struct node *next;
};

struct queue {
    struct node *front;
    struct node *rear;
};

static struct queue *read_queue(int count, char **words)
{
    struct queue *queue = malloc(sizeof *queue);
    queue->front = queue->rear = NULL;
    while (count > 0) {
        struct node *fresh = malloc(sizeof *fresh);
        fresh->data = atoi(words[--count]);
        fresh->next = queue->front;
        queue->front = fresh;
        if (queue->rear == NULL)
            queue->rear = fresh;
    }
    return queue;
}

static void print_and_free(struct queue *queue)
{
    while (queue->front != NULL) {
        struct node *first = queue->front;
        printf("%d%s ", first->data, first == queue->rear ? "(rear)" : "");
        queue->front = first->next;
        free(first);
    }
    printf("\n");
    free(queue);
}
