#include "list.h"

struct node *delete_middle(struct node *head)
{
    if (head == NULL)
        return NULL;
    if (head->next == NULL) {
        free(head);
        return NULL;
    }
    struct node *prev = NULL;
    struct node *slow = head;
    struct node *fast = head;
    struct node *ahead = fast->next;
    while (fast != NULL && ahead != NULL) {
        fast = ahead->next;
        if (fast != NULL)
            ahead = fast->next;
        prev = slow;
        slow = slow->next;
    }
    prev->next = slow->next;
    free(slow);
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    list = delete_middle(list);
    print_and_free(list);
    return 0;
}
