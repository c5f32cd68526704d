#include <stdio.h>
#include <stdlib.h>

typedef struct bullet_s {
    struct bullet_s *next;
    int x;
} bullet_t;

#define SCREEN_W 80

static bullet_t *bullets;

/* Moves every bullet and drops those that leave the screen. */
static void Bullets_Update(int dx)
{
    bullet_t **link = &bullets;
    bullet_t *b, *next;

    for (b = bullets; b; b = b->next) {
        next = b->next;
        b->x += dx;
        if (b->x >= SCREEN_W) {
            *link = next;
            free(b);
        } else {
            link = &b->next;
        }
    }
}

int main(int argc, char **argv)
{
    bullet_t *b;
    int i;

    for (i = argc - 1; i > 1; i--) {
        b = malloc(sizeof(*b));
        b->x = atoi(argv[i]);
        b->next = bullets;
        bullets = b;
    }
    Bullets_Update(atoi(argv[1]));
    while ((b = bullets) != NULL) {
        printf("x=%d\n", b->x);
        bullets = b->next;
        free(b);
    }
    return 0;
}
