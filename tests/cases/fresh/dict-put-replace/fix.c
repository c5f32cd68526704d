#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NBUCKETS 3

typedef struct pair {
    char *key;
    char *value;
    struct pair *chain;
} pair_t;

typedef struct {
    pair_t *bucket[NBUCKETS];
    int size;
} dict_t;

static unsigned long hash(const char *s) {
    unsigned long h = 7;
    while (*s)
        h = h * 31 + (unsigned char)*s++;
    return h % NBUCKETS;
}

void dict_put(dict_t *d, const char *key, const char *value) {
    unsigned long b = hash(key);
    pair_t *p;

    for (p = d->bucket[b]; p; p = p->chain) {
        if (strcmp(p->key, key) == 0) {
            free(p->value);
            p->value = strdup(value);
            return;
        }
    }
    p = malloc(sizeof(pair_t));
    p->key = strdup(key);
    p->value = strdup(value);
    p->chain = d->bucket[b];
    d->bucket[b] = p;
    d->size++;
}

int main(int argc, char **argv) {
    dict_t d = {{NULL}, 0};

    for (int i = 1; i + 1 < argc; i += 2)
        dict_put(&d, argv[i], argv[i + 1]);
    printf("size %d\n", d.size);
    for (int b = 0; b < NBUCKETS; b++) {
        while (d.bucket[b]) {
            pair_t *p = d.bucket[b];
            printf("%d %s=%s\n", b, p->key, p->value);
            d.bucket[b] = p->chain;
            free(p->key);
            free(p->value);
            free(p);
        }
    }
    return 0;
}
