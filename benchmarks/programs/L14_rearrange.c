#include "list.h"

/* Orders the nodes first, last, second, second last, and so on. */
void rearrange(struct node *head)
{
    if (head == NULL)
        return;
    struct node *slow = head;
    struct node *fast = head->next;
    while (fast != NULL && fast->next != NULL) {
        slow = slow->next;
        fast = fast->next->next;
    }
    struct node *back = NULL, *next = NULL;
    struct node *current = slow->next;
    slow->next = NULL;
    while (current != NULL) {
        next = current->next;
        current->next = back;
        back = current;
        current = next;
    }
    current = head;
    while (back != NULL) {
        next = back->next;
        back->next = current->next;
        current->next = back;
        current = back->next;
        back = next;
    }
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    rearrange(list);
    print_and_free(list);
    return 0;
}
