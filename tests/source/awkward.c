#include <assert.h>
#include <stdlib.h>

#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define EACH(p, list) for (p = (list); p; p = p->next)
#define SWAP(a, b) do { int t_ = a; a = b; b = t_; } while (0)
#define TRACE(x)
#define THREE 1 + 2

typedef struct node { int key; struct node *next; } Node;

int dangling(Node *p, int a, int b)
{
    if (a)
        if (b) a++;
        else b++;
    if (b) // why
        /* above */
        a = 2; // after
    else if (a) b = 3;
    else
        while (p)
            if (p->key) p = p->next;
    if (a) {} else { }
    if (a) return(a+b); else b--;
    if (b) {
        a = -b; /* one */ /* two */
    } // closed
    // about the next
    if (a > b)
        a = THREE;

    do a--; while (a > 0);
    for (;;) if (a) break;
    return a-b;
}

int crowded(Node *p, int a, int b) { a = 1; b = 2; if (a) { a++; b++; } p = p->next; return a; }

int declared(Node *head, int a)
{
    Node *p = head, *q, // the other
         *r = NULL;
    int n;
    a = 0; n = 1; // both
    EACH(p, head)
        n += MAX(p->key, a);
    EACH(q, head) {
        assert(q != r && n);
        SWAP(n, a);
        TRACE(n);
    }
#if 1
    r = head;
#else
    r = 0;
#endif

    /* A paragraph
       of two lines. */
    n = (a + n) * 2 +
        (a << 1);
    while (n--) {
        switch (a) {
        case 1: a++; break;
        case 2:
            n = a;
            break;
        default:
            goto done;
        }
    }
done:
    return n;
}
