#include "list.h"

void append(struct node **head_ref, int data)
{
    struct node *fresh = malloc(sizeof *fresh);
    struct node *last = *head_ref;
    fresh->data = data;
    fresh->next = NULL;
    if (last == NULL) {
        *head_ref = fresh;
        return;
    }
    while (last->next != NULL)
        last = last->next;
    last->next = fresh;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    append(&list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
