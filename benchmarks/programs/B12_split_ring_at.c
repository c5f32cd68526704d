#include "ring.h"

/* Cuts the ring in two before the node that holds key, which is not the first. Returns the second ring. */
struct node *split_at(struct node *head, int key)
{
    struct node *cut = head;
    while (cut->next->data != key)
        cut = cut->next;
    struct node *second = cut->next;
    struct node *last = second;
    while (last->next != head)
        last = last->next;
    cut->next = head;
    last->next = second;
    return second;
}

int main(int argc, char **argv)
{
    struct node *ring = read_ring(argc - 2, argv + 2);
    struct node *other = split_at(ring, atoi(argv[1]));
    print_and_free(ring);
    print_and_free(other);
    return 0;
}
