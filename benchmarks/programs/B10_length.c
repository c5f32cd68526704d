#include "list.h"

int length(struct node *head)
{
    int count = 0;
    struct node *current = head;
    while (current != NULL) {
        count++;
        current = current->next;
    }
    return count;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    int nodes = length(list);
    printf("%d\n", nodes);
    print_and_free(list);
    return 0;
}
