#include "list.h"

struct node *sorted_insert(struct node *head, struct node *fresh)
{
    struct node *current = head;
    if (head == NULL || head->data >= fresh->data) {
        fresh->next = head;
        return fresh;
    }
    while (current->next != NULL && current->next->data < fresh->data)
        current = current->next;
    fresh->next = current->next;
    current->next = fresh;
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    struct node *item = read_list(1, argv + 1);
    list = sorted_insert(list, item);
    print_and_free(list);
    return 0;
}
