#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct hop {
    int router;
    struct hop *next;
} hop;

bool has_loop(const hop *route)
{
    const hop *tortoise = route;
    const hop *hare = route;

    while (hare && hare->next) {
        tortoise = tortoise->next;
        hare = hare->next->next;
        if (tortoise == hare)
            return true;
    }
    return false;
}

/* usage: LENGTH [INDEX], where the last hop leads back to hop INDEX */
int main(int argc, char **argv)
{
    hop *all[33] = { NULL };
    int length = atoi(argv[1]);

    if (length < 0 || length > 32)
        return 1;
    for (int i = length - 1; i >= 0; i--) {
        all[i] = malloc(sizeof(hop));
        all[i]->router = 100 + i;
        all[i]->next = all[i + 1];
    }
    if (argc > 2)
        all[length - 1]->next = all[atoi(argv[2])];

    puts(has_loop(all[0]) ? "routing loop" : "route ends");

    for (int i = 0; i < length; i++)
        free(all[i]);
    return 0;
}
