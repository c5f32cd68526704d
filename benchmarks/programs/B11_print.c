#include "list.h"

void print_all(struct node *head)
{
    struct node *current = head;
    while (current != NULL) {
        printf("%d ", current->data);
        current = current->next;
    }
    printf("\n");
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    print_all(list);
    print_and_free(list);
    return 0;
}
