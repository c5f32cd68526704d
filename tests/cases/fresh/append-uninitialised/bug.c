#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct student {
    char name[24];
    int marks;
    struct student *next;
};

struct student *roll;

/* Adds a student at the end and returns how many there are now. */
int enrol(char *name, int marks) {
    struct student *s, *p;
    int count = 0;

    s = malloc(sizeof(struct student));
    strcpy(s->name, name);
    s->marks = marks;

    if (roll == NULL) {
        roll = s;
    } else {
        for (p = roll; p->next != NULL; p = p->next);
        p->next = s;
    }
    for (p = roll; p != NULL; p = p->next)
        count++;
    return count;
}

/* Prints a heading from a scratch buffer. */
void banner(void) {
    char *line = malloc(40);
    memset(line, '=', 39);
    line[39] = '\0';
    puts(line);
    free(line);
}

int main(int argc, char *argv[]) {
    int i;

    for (i = 1; i < argc; i++) {
        if (strcmp(argv[i], "-") == 0)
            banner();
        else
            printf("%d enrolled\n", enrol(argv[i], 10 * i));
    }
    while (roll != NULL) {
        struct student *s = roll;
        printf("%s %d\n", s->name, s->marks);
        roll = s->next;
        free(s);
    }
    return 0;
}
