#include "list.h"

void remove_duplicates(struct node *head)
{
    struct node *current = head;
    while (current != NULL && current->next != NULL) {
        struct node *runner = current;
        while (runner->next != NULL) {
            if (runner->next->data == current->data) {
                struct node *duplicate = runner->next;
                runner->next = duplicate->next;
                free(duplicate);
            } else {
                runner = runner->next;
            }
        }
        current = current->next;
    }
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 1, argv + 1);
    remove_duplicates(list);
    print_and_free(list);
    return 0;
}
