#include <stdio.h>
#include <stdlib.h>

struct order_node {
    int amount;
    struct order_node *p_next;
};

struct order_queue {
    struct order_node *p_front;
    struct order_node *p_rear;
    int total;
};

/* Fills the empty queue p_dst with its own copy of every order in p_src. */
void queue_copy(struct order_queue *p_dst, const struct order_queue *p_src)
{
    const struct order_node *p_old = p_src->p_front;

    while (p_old->p_next != NULL) {
        struct order_node *p_new = malloc(sizeof(*p_new));

        p_new->amount = p_old->amount;
        p_new->p_next = NULL;
        if (NULL == p_dst->p_front) {
            p_dst->p_front = p_new;
        } else {
            p_dst->p_front->p_next = p_new;
        }
        p_dst->p_rear = p_new;
        p_dst->total = p_new->amount;
        p_old = p_old->p_next;
    }
}

static void queue_drain(struct order_queue *p_queue)
{
    printf("total %d, rear %d:", p_queue->total, p_queue->p_rear ? p_queue->p_rear->amount : 0);
    while (p_queue->p_front != NULL) {
        struct order_node *p_done = p_queue->p_front;

        printf(" %d", p_done->amount);
        p_queue->p_front = p_done->p_next;
        free(p_done);
    }
    printf("\n");
}

int main(int argc, char **argv)
{
    struct order_queue today = { NULL, NULL, 0 };
    struct order_queue backup = { NULL, NULL, 0 };

    for (int idx = argc - 1; idx > 0; idx--) {
        struct order_node *p_node = malloc(sizeof(*p_node));

        p_node->amount = atoi(argv[idx]);
        p_node->p_next = today.p_front;
        if (NULL == today.p_rear) {
            today.p_rear = p_node;
        }
        today.p_front = p_node;
        today.total += p_node->amount;
    }
    queue_copy(&backup, &today);
    queue_drain(&today);
    queue_drain(&backup);
    return 0;
}
