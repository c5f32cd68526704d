#include <stdio.h>
#include <stdlib.h>

struct student {
    int marks;
    struct student *next;
    struct student *prev;
};

struct student *head;

/* exchanges a and the student right after it */
void exchange(struct student *a)
{
    struct student *b = a->next;

    if (a->prev != NULL)
        a->prev->next = b;
    a->next = b->next;
    b->prev = a->prev;
    b->next = a;
    a->prev = b;
}

void sort_marks()
{
    int swapped = 1, rounds = 0;

    while (swapped && rounds++ < 20) {
        struct student *s = head;
        swapped = 0;
        while (s != NULL && s->next != NULL) {
            if (s->marks > s->next->marks) {
                exchange(s);
                swapped = 1;
            } else
                s = s->next;
        }
    }
}

int main(int argc, char *argv[])
{
    struct student *s;
    int i;

    for (i = argc - 1; i > 0; i--) {
        s = calloc(1, sizeof(struct student));
        s->marks = atoi(argv[i]);
        s->next = head;
        if (head != NULL)
            head->prev = s;
        head = s;
    }
    sort_marks();
    for (s = head, i = 0; s != NULL && i < 30; s = s->next, i++)
        printf("%d (prev %d)\n", s->marks, s->prev ? s->prev->marks : -1);
    while (head != NULL) {
        s = head;
        head = head->next;
        free(s);
    }
    return 0;
}
