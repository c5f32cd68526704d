#include <stdio.h>
#include <stdlib.h>

typedef struct Parcel Parcel;

struct Parcel {
    int weight;
    Parcel *next;
};

/* Light parcels first, then the others; each group keeps its order. */
void partition(Parcel **belt, int limit)
{
    Parcel light = { .next = NULL };
    Parcel heavy = { .next = NULL };
    Parcel *lt = &light, *ht = &heavy;

    for (Parcel *p = *belt; p; p = p->next) {
        if (p->weight < limit)
            lt = lt->next = p;
        else
            ht = ht->next = p;
    }
    lt->next = heavy.next;
    *belt = light.next;
}

int main(int argc, char **argv)
{
    Parcel *belt = NULL;
    int budget = 25;

    for (int i = argc; --i > 1;) {
        Parcel *p = malloc(sizeof *p);
        *p = (Parcel){ atoi(argv[i]), belt };
        belt = p;
    }
    partition(&belt, atoi(argv[1]));
    for (Parcel *p = belt; p && budget--; p = p->next)
        printf("%dkg ", p->weight);
    putchar('\n');
    while (belt) {
        Parcel *p = belt;
        belt = p->next;
        free(p);
    }
    return 0;
}
