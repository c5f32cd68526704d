#include <stdio.h>
#include <stdlib.h>

typedef struct step_
{
    int metres;
    struct step_* next;
} step;

step* route = NULL;
int total = 0;

// Adds a chain of steps to the end of a route that is not empty.
void extend(step* more)
{
    step* s = route;

    total = s->metres;
    while (s->next != NULL)
    {
        s = s->next;
        total += s->metres;
    }
    s->next = more;
    while (more != NULL)
    {
        total += more->metres;
        more = more->next;
    }
}

// usage: METRES... + METRES...
int main(int argc, char** argv)
{
    step* extra = NULL;

    for (int i = argc - 1; i > 0; i--)
    {
        if (argv[i][0] == '+')
        {
            extra = route;
            route = NULL;
            continue;
        }
        step* s = (step*) malloc(sizeof(step));
        s->metres = atoi(argv[i]);
        s->next = route;
        route = s;
    }
    extend(extra);
    printf("%d m:", total);
    while (route != NULL)
    {
        step* s = route;
        printf(" %d", s->metres);
        route = s->next;
        free(s);
    }
    printf("\n");
    return 0;
}
