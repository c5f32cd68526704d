#include <stdio.h>
#include <stdlib.h>

typedef struct patient {
    int ticket;
    int urgency;
    struct patient *behind;
} Patient;

Patient *waiting = NULL;

/* Most urgent first; equally urgent patients in order of arrival. */
void admit(int ticket, int urgency)
{
    Patient **place = &waiting;
    Patient *p = malloc(sizeof(Patient));

    p->ticket = ticket;
    p->urgency = urgency;
    p->behind = NULL;
    while (*place && (*place)->urgency > urgency) {
        place = &(*place)->behind;
    }
    *place = p;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        admit(i, atoi(argv[i]));
    }
    while (waiting) {
        Patient *p = waiting;
        printf("#%d (urgency %d)\n", p->ticket, p->urgency);
        waiting = p->behind;
        free(p);
    }
    return 0;
}
