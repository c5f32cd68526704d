#include "doubly.h"

/* Cuts the list after its middle node, and returns the second half. */
struct node *halve(struct node *head)
{
    if (head == NULL)
        return NULL;
    struct node *slow = head;
    struct node *fast = head;
    while (fast->next != NULL && fast->next->next != NULL) {
        fast = fast->next->next;
        slow = slow->next;
    }
    struct node *second = slow->next;
    slow->next = NULL;
    if (second != NULL)
        second->prev = NULL;
    return second;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    struct node *rest = halve(list);
    print_and_free(list);
    print_and_free(rest);
    return 0;
}
