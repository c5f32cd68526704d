#include "list.h"

struct node *middle_to_front(struct node *head)
{
    if (head == NULL || head->next == NULL)
        return head;
    struct node *prev = NULL;
    struct node *slow = head;
    struct node *fast = head;
    while (fast != NULL && fast->next != NULL) {
        prev = slow;
        fast = fast->next->next;
        slow = slow->next;
    }
    prev->next = slow->next;
    slow->next = head;
    head = slow;
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    list = middle_to_front(list);
    print_and_free(list);
    return 0;
}
