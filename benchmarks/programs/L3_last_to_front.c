#include "list.h"

void last_to_front(struct node **head_ref)
{
    struct node *first = *head_ref;
    if (first == NULL || first->next == NULL)
        return;
    struct node *before_last = NULL;
    struct node *last = first;
    while (last->next != NULL) {
        before_last = last;
        last = last->next;
    }
    before_last->next = NULL;
    last->next = first;
    *head_ref = last;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    last_to_front(&list);
    print_and_free(list);
    return 0;
}
