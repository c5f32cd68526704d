#include <stdio.h>
#include <stdlib.h>

struct item
{
    int code;
    struct item *next;
};

struct item *first = NULL;
struct item *last = NULL;

/* Positions start from 1. Returns the deleted code, or -1. */
int delete_pos(int pos)
{
    struct item *curr = first, *prev = NULL;
    int i, code;

    if (pos < 1)
        return -1;
    for (i = 1; i < pos && curr != NULL; i++)
    {
        prev = curr;
        curr = curr->next;
    }
    if (curr == NULL)
    {
        printf("Invalid position\n");
        return -1;
    }
    if (curr == first)
        first = curr->next;
    else
        prev->next = curr->next;
    if (curr == last)
        last = prev;
    code = curr->code;
    free(curr);
    return code;
}

void append(int code)
{
    struct item *n = malloc(sizeof(struct item));
    n->code = code;
    n->next = NULL;
    if (first == NULL)
        first = n;
    else
        last->next = n;
    last = n;
}

int main(int argc, char **argv)
{
    struct item *p;
    int i;

    for (i = 2; i < argc; i++)
        append(atoi(argv[i]));
    printf("Deleted: %d\n", delete_pos(atoi(argv[1])));
    for (p = first, i = 0; p != NULL && i < 30; p = p->next, i++)
        printf("%d ", p->code);
    printf("\nLast: %d\n", last != NULL ? last->code : -1);
    while (first != NULL)
    {
        p = first;
        first = first->next;
        free(p);
    }
    return 0;
}
