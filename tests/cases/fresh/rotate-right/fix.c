#include <stdio.h>
#include <stdlib.h>

typedef struct shift { int nurse; struct shift *nxt; } shift;

// move the last k shifts to the front
shift *rotate(shift *h, int k){
    if(!h) return h;
    int len = 1;
    shift *end = h;
    while(end->nxt){ end = end->nxt; len++; }
    k %= len;
    if(k == 0) return h;
    shift *cut = h;
    for(int i = 1; i < len - k; i++) cut = cut->nxt;
    shift *nh = cut->nxt;
    end->nxt = h;
    cut->nxt = NULL;
    return nh;
}

int main(int c, char **v){
    shift *h = NULL;
    for(int i = c - 1; i > 1; i--){
        shift *s = malloc(sizeof *s);
        s->nurse = atoi(v[i]); s->nxt = h; h = s;
    }
    h = rotate(h, atoi(v[1]));
    int lim = 30;
    for(shift *s = h; s && lim--; s = s->nxt) printf("%d ", s->nurse);
    puts("");
    while(h){ shift *s = h; h = h->nxt; free(s); }
    return 0;
}
