#include "list.h"

/* Puts a node of the second list after each node of the first. Returns what is left of the second. */
struct node *merge_alternate(struct node *first, struct node *second)
{
    struct node *p = first;
    struct node *q = second;
    while (p != NULL && q != NULL) {
        struct node *p_next = p->next;
        struct node *q_next = q->next;
        q->next = p_next;
        p->next = q;
        p = p_next;
        q = q_next;
    }
    return q;
}

int main(int argc, char **argv)
{
    int count = atoi(argv[1]);
    struct node *one = read_list(count, argv + 2);
    struct node *other = read_list(argc - 2 - count, argv + 2 + count);
    other = merge_alternate(one, other);
    print_and_free(one);
    print_and_free(other);
    return 0;
}
