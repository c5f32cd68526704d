#include "list.h"

struct node *delete_all(struct node *head, int key)
{
    struct node *current = head;
    while (current != NULL && current->data == key) {
        head = current->next;
        free(current);
        current = head;
    }
    struct node *prev = NULL;
    while (current != NULL) {
        if (current->data == key) {
            prev->next = current->next;
            free(current);
        } else {
            prev = current;
        }
        current = prev->next;
    }
    return head;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    list = delete_all(list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
