#include "list.h"

/* Deals the nodes to two lists in turn. */
void split_alternate(struct node *head, struct node **odd_ref, struct node **even_ref)
{
    *odd_ref = head;
    *even_ref = NULL;
    if (head == NULL || head->next == NULL)
        return;
    struct node *odd = head;
    struct node *even = head->next;
    *even_ref = even;
    while (even != NULL && even->next != NULL) {
        odd->next = even->next;
        odd = odd->next;
        even->next = odd->next;
        even = even->next;
    }
    odd->next = NULL;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    struct node *odds = NULL, *evens = NULL;
    split_alternate(list, &odds, &evens);
    print_and_free(odds);
    print_and_free(evens);
    return 0;
}
