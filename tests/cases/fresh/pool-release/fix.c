#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define POOL_SIZE 4U

typedef struct block_s
{
    uint8_t          id;
    uint8_t          busy;
    struct block_s * p_next;
} block_t;

static block_t   g_blocks[POOL_SIZE];
static block_t * gp_free;
static uint16_t  g_available;

static void pool_init(void)
{
    for (uint8_t i = POOL_SIZE; i > 0U; i--)
    {
        g_blocks[i - 1U].id     = i;
        g_blocks[i - 1U].p_next = gp_free;
        gp_free                 = &g_blocks[i - 1U];
    }
    g_available = POOL_SIZE;
}

static block_t * pool_take(void)
{
    block_t * p_blk = gp_free;

    if (NULL != p_blk)
    {
        gp_free       = p_blk->p_next;
        p_blk->p_next = NULL;
        p_blk->busy   = 1U;
        g_available--;
    }
    return p_blk;
}

static void pool_give(block_t * p_blk)
{
    if (0U != p_blk->busy)
    {
        p_blk->busy   = 0U;
        p_blk->p_next = gp_free;
        gp_free       = p_blk;
        g_available++;
    }
}

/* "t" takes a block; a number from 1 to 4 gives that block back. */
int main(int argc, char ** argv)
{
    pool_init();
    for (int i = 1; i < argc; i++)
    {
        if ('t' == argv[i][0])
        {
            block_t * p_got = pool_take();
            printf("took %d\n", (NULL != p_got) ? p_got->id : 0);
        }
        else
        {
            pool_give(&g_blocks[atoi(argv[i]) - 1]);
        }
    }
    printf("%u available:", g_available);
    block_t * p = gp_free;
    for (int n = 0; (NULL != p) && (n < 10); n++, p = p->p_next)
    {
        printf(" %u", p->id);
    }
    printf("\n");
    return 0;
}
