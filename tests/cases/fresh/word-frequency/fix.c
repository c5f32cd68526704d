#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct tally {
    char word[20];
    unsigned seen;
    struct tally *next;
};

struct index {
    struct tally *first, *last;
    unsigned distinct;
};

void note(struct index *ix, const char *word)
{
    struct tally *t;

    for (t = ix->first; t != NULL; t = t->next)
        if (strcmp(t->word, word) == 0) {
            t->seen++;
            return;
        }

    t = calloc(1, sizeof *t);
    strncpy(t->word, word, sizeof t->word - 1);
    t->seen = 1;
    if (ix->last != NULL)
        ix->last->next = t;
    else
        ix->first = t;
    ix->last = t;
    ix->distinct++;
}

int main(int argc, char **argv)
{
    struct index ix = { 0 };

    for (int i = 1; i < argc; i++)
        note(&ix, argv[i]);
    printf("%u distinct\n", ix.distinct);
    while (ix.first != NULL) {
        struct tally *t = ix.first;
        printf("%-8s %u\n", t->word, t->seen);
        ix.first = t->next;
        free(t);
    }
    return 0;
}
