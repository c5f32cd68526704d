#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct wnode {
    char *word;
    int count;
    struct wnode *left;
    struct wnode *right;
};

/* addword: count w, at or below p */
struct wnode *addword(struct wnode *p, char *w)
{
    int cond;

    if (p == NULL) {
        p = (struct wnode *) calloc(1, sizeof(struct wnode));
        p->word = strdup(w);
        p->count = 1;
    } else if ((cond = strcmp(w, p->word)) < 0)
        p->left = addword(p->left, w);
    else if (cond > 0)
        p->right = addword(p->right, w);
    else
        p->count++;
    return p;
}

/* drain: print the words in order and give the memory back */
void drain(struct wnode *p)
{
    if (p == NULL)
        return;
    drain(p->left);
    printf("%3d %s\n", p->count, p->word);
    free(p->word);
    drain(p->right);
    free(p);
}

int main(int argc, char *argv[])
{
    struct wnode *root = NULL;

    while (--argc > 0)
        root = addword(root, *++argv);
    drain(root);
    return 0;
}
