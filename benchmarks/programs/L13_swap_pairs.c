#include "list.h"

struct node *swap_pairs(struct node *head)
{
    struct node *prev = NULL;
    struct node *first = head;
    while (first != NULL && first->next != NULL) {
        struct node *second = first->next;
        struct node *rest = second->next;
        second->next = first;
        first->next = rest;
        if (prev == NULL)
            head = second;
        else
            prev->next = second;
        prev = first;
        first = rest;
    }
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    list = swap_pairs(list);
    print_and_free(list);
    return 0;
}
