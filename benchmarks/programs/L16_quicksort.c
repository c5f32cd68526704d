#include "list.h"

/* Sorts the nodes from head up to end, which stays where it is. Returns the new first node. */
struct node *quicksort(struct node *head, struct node *end)
{
    if (head == end || head->next == end)
        return head;
    struct node *pivot = head;
    struct node *prev = head;
    struct node *current = head->next;
    while (current != end) {
        if (current->data < pivot->data) {
            prev->next = current->next;
            current->next = head;
            head = current;
        } else {
            prev = current;
        }
        current = prev->next;
    }
    pivot->next = quicksort(pivot->next, end);
    head = quicksort(head, pivot);
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    list = quicksort(list, NULL);
    print_and_free(list);
    return 0;
}
