#include "list.h"

/* Moves the values below the pivot before the others, keeping the order within each part. */
struct node *partition(struct node *head, int pivot)
{
    struct node *low = NULL, *low_tail = NULL;
    struct node *high = NULL, *high_tail = NULL;
    struct node *current = head;
    while (current != NULL) {
        if (current->data < pivot) {
            if (low == NULL)
                low = current;
            else
                low_tail->next = current;
            low_tail = current;
        } else {
            if (high == NULL)
                high = current;
            else
                high_tail->next = current;
            high_tail = current;
        }
        current = current->next;
    }
    if (high_tail != NULL)
        high_tail->next = NULL;
    if (low == NULL)
        return high;
    low_tail->next = high;
    return low;
}

int main(int argc, char **argv)
{
    struct node *list = read_list(argc - 2, argv + 2);
    list = partition(list, atoi(argv[1]));
    print_and_free(list);
    return 0;
}
