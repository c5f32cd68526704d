#include "ring.h"

void halve(struct node *head, struct node **first_ref, struct node **second_ref)
{
    struct node *slow = head;
    struct node *fast = head;
    if (head == NULL)
        return;
    while (fast->next != head && fast->next->next != head) {
        fast = fast->next->next;
        slow = slow->next;
    }
    if (fast->next->next == head)
        fast = fast->next;
    *first_ref = head;
    if (head->next != head)
        *second_ref = slow->next;
    fast->next = slow->next;
    slow->next = head;
}

int main(int argc, char **argv)
{
    struct node *ring = read_ring(argc - 1, argv + 1);
    struct node *first = NULL, *second = NULL;
    halve(ring, &first, &second);
    print_and_free(first);
    print_and_free(second);
    return 0;
}
