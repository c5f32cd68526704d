"""A reference, and submissions for it. Each takes a key and a list, drops the key, and reverses the rest."""

REFERENCE = r"""#include <stdio.h>
#include <stdlib.h>

struct node {
    int value;
    struct node *next;
};

void drop(struct node **secret_link, int key)
{
    while (*secret_link) {
        struct node *secret_node = *secret_link;
        if (secret_node->value == key) {
            *secret_link = secret_node->next;
            free(secret_node);
        } else
            secret_link = &secret_node->next;
    }
}

struct node *reverse(struct node *list)
{
    if (!list || !list->next)
        return list;
    struct node *secret_head = reverse(list->next);
    list->next->next = list;
    list->next = NULL;
    return secret_head;
}

int main(int argc, char **argv)
{
    struct node *list = NULL, *fresh;
    for (int i = argc - 1; i > 1; i--) {
        fresh = malloc(sizeof *fresh);
        fresh->value = atoi(argv[i]);
        fresh->next = list;
        list = fresh;
    }
    drop(&list, atoi(argv[1]));
    for (list = reverse(list); list; list = fresh) {
        printf("%d ", list->value);
        fresh = list->next;
        free(list);
    }
    return 0;
}
"""

# Other names, another order of fields, and other algorithms.
RIGHT = r"""#include <stdio.h>
#include <stdlib.h>

typedef struct cell {
    struct cell *link;
    int item;
} Cell;

void drop(Cell **head, int unwanted)
{
    Cell *before = NULL, *at = *head;
    while (at != NULL) {
        Cell *after = at->link;
        if (at->item == unwanted) {
            if (before == NULL)
                *head = after;
            else
                before->link = after;
            free(at);
        } else {
            before = at;
        }
        at = after;
    }
}

Cell *reverse(Cell *head)
{
    Cell *done = NULL;
    while (head != NULL) {
        Cell *rest = head->link;
        head->link = done;
        done = head;
        head = rest;
    }
    return done;
}

int main(int argc, char **argv)
{
    Cell *cells = NULL;
    int key = atoi(argv[1]);
    while (--argc > 1) {
        Cell *cell = malloc(sizeof(Cell));
        cell->item = atoi(argv[argc]);
        cell->link = cells;
        cells = cell;
    }
    drop(&cells, key);
    cells = reverse(cells);
    while (cells != NULL) {
        Cell *shown = cells;
        printf("%d ", shown->item);
        cells = cells->link;
        free(shown);
    }
    return 0;
}
"""

ROWS = "1 1 2\n9 3 1 2\n2 7 2 5\n4\n"


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def doing_first(statement):
    return changed(RIGHT, "    Cell *cells = NULL;\n", f"    Cell *cells = NULL;\n    {statement}\n")


LOSES_THE_LIST = changed(RIGHT, "return done;", "return head;")
LEAKS = changed(RIGHT, "            free(at);\n", "")
STOPS_AT_THE_FIRST = changed(RIGHT, "free(at);\n", "free(at);\n            break;\n")
