#include <stdio.h>
#include <stdlib.h>

struct card {
    int rank;
    struct card* next;
};

/* Cuts the deck in two. An odd card stays with the top half. */
void CutDeck(struct card* deck, struct card** topRef, struct card** bottomRef) {
    struct card* slow = deck;
    struct card* fast;

    *topRef = deck;
    *bottomRef = NULL;
    if (deck == NULL) return;

    fast = deck->next;
    while (fast != NULL && fast->next != NULL) {
        slow = slow->next;
        fast = fast->next->next;
    }
    *bottomRef = slow->next;
    slow->next = NULL;
}

void Deal(const char* label, struct card* pile) {
    printf("%s:", label);
    while (pile != NULL) {
        struct card* rest = pile->next;
        printf(" %d", pile->rank);
        free(pile);
        pile = rest;
    }
    printf("\n");
}

int main(int argc, char** argv) {
    struct card *deck = NULL, *top = NULL, *bottom = NULL;

    for (int i = argc - 1; i > 0; i--) {
        struct card* c = malloc(sizeof(struct card));
        c->rank = atoi(argv[i]);
        c->next = deck;
        deck = c;
    }
    CutDeck(deck, &top, &bottom);
    Deal("top", top);
    Deal("bottom", bottom);
    return 0;
}
