#include "doubly.h"

/* The list is sorted. */
void remove_duplicates(struct node *head)
{
    if (head == NULL)
        return;
    struct node *current = head;
    while (current->next != NULL) {
        struct node *following = current->next;
        if (following->data == current->data) {
            current->next = following->next;
            if (following->next != NULL)
                following->next->prev = current;
            free(following);
        } else {
            current = following;
        }
    }
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    remove_duplicates(list);
    print_and_free(list);
    return 0;
}
