#include <stdio.h>
#include <stdlib.h>

struct node {
    int data;
    struct node *next;
};

static struct node *read_list(int count, char **words)
{
    struct node *list = NULL;
    while (count > 0) {
        struct node *fresh = malloc(sizeof *fresh);
        fresh->data = atoi(words[--count]);
        fresh->next = list;
        list = fresh;
    }
    return list;
}

static void print_and_free(struct node *list)
{
    while (list != NULL) {
        struct node *rest = list->next;
        printf("%d ", list->data);
        free(list);
        list = rest;
    }
    printf("\n");
}
