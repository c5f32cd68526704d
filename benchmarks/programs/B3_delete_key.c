#include "list.h"

struct node *delete_key(struct node *head, int key)
{
    struct node *prev = NULL;
    struct node *current = head;
    while (current != NULL && current->data != key) {
        prev = current;
        current = current->next;
    }
    if (current == NULL)
        return head;
    if (prev == NULL)
        head = current->next;
    else
        prev->next = current->next;
    free(current);
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    list = delete_key(list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
