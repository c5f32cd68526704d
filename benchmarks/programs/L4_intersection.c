#include "list.h"

/* A new list of the values that two sorted lists share. */
struct node *intersection(struct node *a, struct node *b)
{
    struct node *result = NULL, *tail = NULL;
    while (a != NULL && b != NULL) {
        if (a->data < b->data) {
            a = a->next;
        } else if (b->data < a->data) {
            b = b->next;
        } else {
            struct node *fresh = malloc(sizeof *fresh);
            fresh->data = a->data;
            fresh->next = NULL;
            if (tail == NULL)
                result = fresh;
            else
                tail->next = fresh;
            tail = fresh;
            a = a->next;
            b = b->next;
        }
    }
    return result;
}

int main(int argc, char **argv)
{
    int count = atoi(argv[1]);
    struct node *one = read_list(count, argv + 2);
    struct node *other = read_list(argc - 2 - count, argv + 2 + count);
    struct node *shared = intersection(one, other);
    print_and_free(shared);
    print_and_free(one);
    print_and_free(other);
    return 0;
}
