#include <stdio.h>
#include <stdlib.h>

typedef struct wagon {
    int id;
    struct wagon *next;
} wagon;

wagon *train;

void turn_around(void)
{
    wagon *behind = NULL;
    wagon *here = train;
    wagon *ahead = NULL;

    if (train == NULL)
        return;
    while (here->next != NULL) {
        ahead = here->next;
        here->next = behind;
        behind = here;
        here = ahead;
    }
    train = behind;
}

int main(int argc, char **argv)
{
    for (int i = argc - 1; i > 0; i--) {
        wagon *w = malloc(sizeof *w);
        w->id = atoi(argv[i]);
        w->next = train;
        train = w;
    }
    turn_around();
    while (train != NULL) {
        wagon *w = train;
        printf("[%d]", w->id);
        train = w->next;
        free(w);
    }
    puts("");
    return 0;
}
