#include <stdio.h>
#include <stdlib.h>

struct ListNode {
    int val;
    struct ListNode *next;
};

struct ListNode* reverseList(struct ListNode* head) {
    if (head == NULL || head->next == NULL) {
        return head;
    }
    struct ListNode* newHead = reverseList(head->next);
    head->next->next = head;
    return newHead;
}

int main(int argc, char** argv) {
    struct ListNode* list = NULL;
    for (int i = argc - 1; i >= 1; i--) {
        struct ListNode* n = malloc(sizeof(struct ListNode));
        n->val = atoi(argv[i]);
        n->next = list;
        list = n;
    }

    list = reverseList(list);

    int printed = 0;
    for (struct ListNode* p = list; p && printed < 25; p = p->next, printed++) {
        printf("%d -> ", p->val);
    }
    printf("NULL\n");
    while (list) {
        struct ListNode* n = list;
        list = list->next;
        free(n);
    }
    return 0;
}
