#include "doubly.h"

struct node *head;

void reverse(void)
{
    struct node *temp1 = NULL, *temp2 = NULL;
    struct node *current = head;
    while (current != NULL) {
        temp1 = current->prev;
        temp2 = current->next;
        current->prev = temp2;
        current->next = temp1;
        current = current->prev;
    }
    if (temp1 != NULL)
        head = temp1->prev;
}

int main(int argc, char **argv)
{
    head = read_list(argc - 1, argv + 1);
    reverse();
    print_and_free(head);
    return 0;
}
