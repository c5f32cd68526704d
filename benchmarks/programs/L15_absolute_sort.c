#include "list.h"

/* Sorts a list that is in order of absolute value. */
struct node *sort_absolute(struct node *head)
{
    if (head == NULL)
        return NULL;
    struct node *prev = head;
    struct node *current = head->next;
    while (current != NULL) {
        if (current->data < prev->data) {
            prev->next = current->next;
            current->next = head;
            head = current;
        } else {
            prev = current;
        }
        current = prev->next;
    }
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    list = sort_absolute(list);
    print_and_free(list);
    return 0;
}
