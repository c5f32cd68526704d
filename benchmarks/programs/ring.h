#include <stdio.h>
#include <stdlib.h>

struct node {
    int data;
    struct node *next;
};

static struct node *read_ring(int count, char **words)
{
    struct node *first = NULL, *last = NULL;
    while (count > 0) {
        struct node *fresh = malloc(sizeof *fresh);
        fresh->data = atoi(words[--count]);
        fresh->next = first;
        first = fresh;
        if (last == NULL)
            last = fresh;
    }
    if (last != NULL)
        last->next = first;
    return first;
}

static void print_and_free(struct node *ring)
{
    if (ring != NULL) {
        struct node *at = ring->next;
        printf("%d ", ring->data);
        while (at != ring) {
            struct node *rest = at->next;
            printf("%d ", at->data);
            free(at);
            at = rest;
        }
        free(ring);
    }
    printf("\n");
}
