#include "doubly.h"

void delete_key(struct node **head_ref, int key)
{
    struct node *current = *head_ref;
    while (current != NULL && current->data != key)
        current = current->next;
    if (current == NULL)
        return;
    struct node *before = current->prev;
    struct node *after = current->next;
    if (before != NULL)
        before->next = after;
    else
        *head_ref = after;
    if (after != NULL)
        after->prev = before;
    free(current);
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    delete_key(&list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
