#include "list.h"

/* Swaps the nodes that hold x and y. Both are in the list, after its first node. */
void swap_nodes(struct node *head, int x, int y)
{
    struct node *before_x = head, *before_y = head;
    while (before_x->next->data != x)
        before_x = before_x->next;
    while (before_y->next->data != y)
        before_y = before_y->next;
    struct node *node_x = before_x->next;
    struct node *node_y = before_y->next;
    before_x->next = node_y;
    before_y->next = node_x;
    struct node *temp = node_y->next;
    node_y->next = node_x->next;
    node_x->next = temp;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 3, argv + 3);
    swap_nodes(list, atoi(argv[1]), atoi(argv[2]));
    print_and_free(list);
    return 0;
}
