#include "list.h"

void delete_at(struct node **head_ref, int position)
{
    struct node *current = *head_ref;
    if (current == NULL)
        return;
    if (position == 0) {
        *head_ref = current->next;
        free(current);
        return;
    }
    int index = 1;
    while (current != NULL && index < position) {
        current = current->next;
        index++;
    }
    if (current == NULL || current->next == NULL)
        return;
    struct node *gone = current->next;
    current->next = gone->next;
    free(gone);
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    delete_at(&list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
