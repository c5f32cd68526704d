#include "list.h"

struct node *reverse(struct node *head)
{
    struct node *prev = NULL, *next = NULL;
    struct node *current = head;
    while (current != NULL) {
        next = current->next;
        current->next = prev;
        prev = current;
        current = next;
    }
    return prev;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    list = reverse(list);
    print_and_free(list);
    return 0;
}
