#include <stdio.h>
#include <stdlib.h>

struct node {
    int data;
    struct node *next;
    struct node *prev;
};

static struct node *read_list(int count, char **words)
{
    struct node *list = NULL;
    while (count > 0) {
        struct node *fresh = malloc(sizeof *fresh);
        fresh->data = atoi(words[--count]);
        fresh->prev = NULL;
        fresh->next = list;
        if (list != NULL)
            list->prev = fresh;
        list = fresh;
    }
    return list;
}

static void print_and_free(struct node *list)
{
    struct node *before = NULL;
    while (list != NULL) {
        printf("%d%s ", list->data, list->prev == before ? "" : "(bad prev)");
        free(before);
        before = list;
        list = list->next;
    }
    free(before);
    printf("\n");
}
