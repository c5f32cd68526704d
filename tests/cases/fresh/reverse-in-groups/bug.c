// Reverse a linked list in groups of k; a short last group is reversed too
#include <stdio.h>
#include <stdlib.h>

struct Node
{
    int data;
    struct Node* next;
};

struct Node* reverseGroups(struct Node* first, int k)
{
    struct Node* curr = first;
    struct Node* done = NULL;
    int taken = 0;

    while (curr != NULL && taken <= k)
    {
        struct Node* saved = curr->next;
        curr->next = done;
        done = curr;
        curr = saved;
        taken++;
    }

    // first is now the last node of its group
    if (curr != NULL)
        reverseGroups(curr, k);

    return done;
}

void push(struct Node** head_ref, int data)
{
    struct Node* node = (struct Node*)malloc(sizeof(struct Node));
    node->data = data;
    node->next = (*head_ref);
    (*head_ref) = node;
}

int main(int argc, char** argv)
{
    struct Node* head = NULL;

    for (int i = argc - 1; i > 1; i--)
        push(&head, atoi(argv[i]));
    head = reverseGroups(head, atoi(argv[1]));
    while (head != NULL)
    {
        struct Node* old = head;
        printf("%d ", head->data);
        head = head->next;
        free(old);
    }
    printf("\n");
    return 0;
}
