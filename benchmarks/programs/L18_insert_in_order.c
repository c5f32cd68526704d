#include "list.h"

void insert_in_order(struct node **head_ref, int data)
{
    struct node *fresh = malloc(sizeof *fresh);
    struct node *prev = NULL;
    struct node *current = *head_ref;
    fresh->data = data;
    while (current != NULL && current->data < data) {
        prev = current;
        current = current->next;
    }
    fresh->next = current;
    if (prev == NULL)
        *head_ref = fresh;
    else
        prev->next = fresh;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    insert_in_order(&list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
