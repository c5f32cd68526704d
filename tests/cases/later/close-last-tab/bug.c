#include <stdio.h>
#include <stdlib.h>

typedef struct Tab {
    int id;
    struct Tab *prev;
    struct Tab *next;
} Tab;

void closeTab(Tab **first, int id)
{
    Tab *tab = *first;

    while (tab != NULL && tab->id != id) {
        tab = tab->next;
    }
    if (tab == NULL) {
        printf("No tab %d\n", id);
        return;
    }
    if (tab->prev != NULL) {
        tab->prev->next = tab->next;
    } else {
        *first = tab->next;
    }
    tab->next->prev = tab->prev;
    free(tab);
}

/* usage: ID_TO_CLOSE ID... */
int main(int argc, char *argv[])
{
    Tab *tabs = NULL;
    int n = 0;

    for (int i = argc - 1; i > 1; i--) {
        Tab *tab = calloc(1, sizeof(Tab));
        tab->id = atoi(argv[i]);
        tab->next = tabs;
        if (tabs != NULL) {
            tabs->prev = tab;
        }
        tabs = tab;
    }
    closeTab(&tabs, atoi(argv[1]));
    for (Tab *t = tabs; t != NULL && n < 30; t = t->next, n++) {
        printf("%d (after %d)\n", t->id, t->prev ? t->prev->id : 0);
    }
    while (tabs != NULL) {
        Tab *rest = tabs->next;
        free(tabs);
        tabs = rest;
    }
    return 0;
}
