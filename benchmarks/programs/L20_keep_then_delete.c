#include "list.h"

/* Keeps `keep` nodes, deletes the next `drop`, and so on to the end. `keep` is at least 1. */
void keep_then_delete(struct node *head, int keep, int drop)
{
    struct node *current = head;
    while (current != NULL) {
        int count = 1;
        while (count < keep && current != NULL) {
            current = current->next;
            count++;
        }
        if (current == NULL)
            return;
        struct node *rest = current->next;
        count = 0;
        while (count < drop && rest != NULL) {
            struct node *gone = rest;
            rest = rest->next;
            free(gone);
            count++;
        }
        current->next = rest;
        current = rest;
    }
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 3, argv + 3);
    keep_then_delete(list, atoi(argv[1]), atoi(argv[2]));
    print_and_free(list);
    return 0;
}
