#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct msg {
        int seq;
        char *body;
        struct msg *next;
};

static struct msg *outbox;

static void msg_destroy(struct msg *m) {
        free(m->body);
        free(m);
}

static int outbox_ack(int seq) {
        struct msg *m, *prev = NULL;

        for (m = outbox; m; prev = m, m = m->next)
                if (m->seq == seq)
                        break;
        if (!m)
                return -1;

        if (prev)
                prev->next = m->next;
        else
                outbox = m->next;

        printf("delivered: %s\n", m->body);
        msg_destroy(m);
        return 0;
}

int main(int argc, char *argv[]) {
        struct msg *m;

        for (int i = argc - 1; i >= 2; i--) {
                m = malloc(sizeof(struct msg));
                m->seq = i - 1;
                m->body = strdup(argv[i]);
                m->next = outbox;
                outbox = m;
        }

        if (outbox_ack(atoi(argv[1])) < 0)
                puts("unknown sequence number");

        while ((m = outbox)) {
                printf("%d %s\n", m->seq, m->body);
                outbox = m->next;
                msg_destroy(m);
        }
        return 0;
}
