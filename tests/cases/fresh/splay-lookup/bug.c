#include <stdio.h>
#include <stdlib.h>

typedef struct sp { long k; struct sp *l, *r; } SP;

static SP *zig(SP *x) { SP *y = x->l; x->l = y->r; y->r = x; return y; }
static SP *zag(SP *x) { SP *y = x->r; x->r = y->l; y->l = x; return y; }

/* bring k, or the last node on its search path, to the top */
SP *splay(SP *t, long k)
{
    if (!t || t->k == k) return t;
    if (k < t->k) {
        if (!t->l) return t;
        if (k < t->l->k) {
            t->l->l = splay(t->l->l, k);
            t = zig(t);
        } else if (k > t->l->k) {
            t->l->r = splay(t->l->r, k);
            if (t->l->r) t->l = zag(t->l);
        }
        return t->l ? zig(t) : t;
    }
    if (!t->r) return t;
    if (k > t->r->k) {
        t->r->r = splay(t->r->r, k);
        zag(t);
    } else if (k < t->r->k) {
        t->r->l = splay(t->r->l, k);
        if (t->r->l) t->r = zig(t->r);
    }
    return t->r ? zag(t) : t;
}

static void plant(SP **t, long k)
{
    while (*t) t = k < (*t)->k ? &(*t)->l : &(*t)->r;
    *t = calloc(1, sizeof(SP));
    (*t)->k = k;
}

static void fell(SP *t)
{
    if (!t) { putchar('-'); return; }
    printf("(%ld ", t->k);
    fell(t->l); fell(t->r);
    putchar(')');
    free(t);
}

int main(int argc, char **argv)
{
    SP *t = 0;
    for (int i = 2; i < argc; i++) plant(&t, atol(argv[i]));
    fell(splay(t, atol(argv[1])));
    putchar('\n');
    return 0;
}
