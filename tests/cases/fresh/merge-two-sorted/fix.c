#include <stdio.h>
#include <stdlib.h>

struct ListNode {
    int val;
    struct ListNode *next;
};

struct ListNode* mergeTwoLists(struct ListNode* l1, struct ListNode* l2) {
    struct ListNode dummy = {0, NULL};
    struct ListNode* tail = &dummy;

    while (l1 && l2) {
        if (l1->val <= l2->val) {
            tail->next = l1;
            l1 = l1->next;
        } else {
            tail->next = l2;
            l2 = l2->next;
        }
        tail = tail->next;
    }
    tail->next = l1 ? l1 : l2;
    return dummy.next;
}

/* usage: A... / B... */
int main(int argc, char** argv) {
    struct ListNode* lists[2] = {NULL, NULL};
    int side = 1;

    for (int i = argc - 1; i > 0; i--) {
        if (argv[i][0] == '/') {
            side = 0;
            continue;
        }
        struct ListNode* n = malloc(sizeof(struct ListNode));
        n->val = atoi(argv[i]);
        n->next = lists[side];
        lists[side] = n;
    }
    struct ListNode* all = mergeTwoLists(lists[0], lists[1]);
    while (all) {
        struct ListNode* next = all->next;
        printf("%d ", all->val);
        free(all);
        all = next;
    }
    printf("\n");
    return 0;
}
