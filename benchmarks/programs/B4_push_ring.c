#include "ring.h"

struct node *push(struct node *head, int data)
{
    struct node *fresh = malloc(sizeof *fresh);
    struct node *last = head;
    fresh->data = data;
    fresh->next = head;
    if (head != NULL) {
        while (last->next != head)
            last = last->next;
        last->next = fresh;
    } else {
        fresh->next = fresh;
    }
    return fresh;
}

int main(int argc, char **argv)
{
    struct node *ring = read_ring(argc - 2, argv + 2);
    ring = push(ring, atoi(argv[1]));
    print_and_free(ring);
    return 0;
}
