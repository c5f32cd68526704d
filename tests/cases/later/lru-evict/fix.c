#include <stdio.h>
#include <stdlib.h>

typedef struct block {
    long sector;
    struct block *prev, *next;
} block_t;

typedef struct {
    block_t *mru, *lru;
    int size, capacity;
} bcache_t;

static void evict(bcache_t *c)
{
    block_t *victim = c->lru;

    c->lru = victim->prev;
    if (c->lru)
        c->lru->next = NULL;
    if (c->mru == victim)
        c->mru = NULL;
    printf("evict %ld\n", victim->sector);
    free(victim);
    c->size--;
}

void bcache_put(bcache_t *c, long sector)
{
    block_t *b = calloc(1, sizeof(*b));

    if (c->size >= c->capacity)
        evict(c);
    b->sector = sector;
    b->next = c->mru;
    if (c->mru)
        c->mru->prev = b;
    else
        c->lru = b;
    c->mru = b;
    c->size++;
}

/* usage: CAPACITY SECTOR... */
int main(int argc, char **argv)
{
    bcache_t cache = { .capacity = atoi(argv[1]) };
    block_t *b;
    int i;

    for (i = 2; i < argc; i++)
        bcache_put(&cache, atol(argv[i]));
    printf("%d of %d:", cache.size, cache.capacity);
    for (b = cache.mru, i = 0; b && i < 32; b = b->next, i++)
        printf(" %ld", b->sector);
    printf("\noldest first:");
    for (b = cache.lru, i = 0; b && i < 32; b = b->prev, i++)
        printf(" %ld", b->sector);
    putchar('\n');
    while ((b = cache.mru)) {
        cache.mru = b->next;
        free(b);
    }
    return 0;
}
