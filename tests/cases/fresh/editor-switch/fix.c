#include <stdio.h>
#include <stdlib.h>

enum key { KEY_LEFT = 'L', KEY_RIGHT = 'R', KEY_BACKSPACE = 'B' };

struct glyph {
    char c;
    struct glyph *prev, *next;
};

struct line {
    struct glyph *start;  /* dummy before the first character */
    struct glyph *cursor; /* the character left of the caret */
};

static void press(struct line *ln, int key)
{
    struct glyph *at = ln->cursor, *g;

    switch (key) {
    case KEY_LEFT:
        if (at != ln->start)
            ln->cursor = at->prev;
        break;
    case KEY_RIGHT:
        if (at->next)
            ln->cursor = at->next;
        break;
    case KEY_BACKSPACE:
        if (at == ln->start)
            break;
        ln->cursor = at->prev;
        at->prev->next = at->next;
        if (at->next)
            at->next->prev = at->prev;
        free(at);
        break;
    default:
        g = malloc(sizeof *g);
        g->c = (char)key;
        g->prev = at;
        g->next = at->next;
        if (at->next)
            at->next->prev = g;
        ln->cursor = at->next = g;
    }
}

int main(int argc, char **argv)
{
    struct glyph dummy = { '^', NULL, NULL };
    struct line ln = { &dummy, &dummy };

    for (const char *k = argc > 1 ? argv[1] : ""; *k; k++)
        press(&ln, *k);
    printf("caret after %c: ", ln.cursor->c);
    while (dummy.next) {
        struct glyph *g = dummy.next;
        putchar(g->c);
        dummy.next = g->next;
        free(g);
    }
    putchar('\n');
    return 0;
}
