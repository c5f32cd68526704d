/* The example of "Debug-Localize-Repair", section 2.1. reverse() has three faults. */
#include <stdio.h>
#include <stdlib.h>

struct node {
    int data;
    struct node *next;
    struct node *prev;
};

struct node *head;

void push(int data)
{
    struct node *fresh = malloc(sizeof *fresh);
    fresh->data = data;
    fresh->prev = NULL;
    fresh->next = head;
    if (head != NULL)
        head->prev = fresh;
    head = fresh;
}

void reverse(void)
{
    struct node *current, *temp1 = NULL, *temp2 = NULL;
    current = head;
    while (temp1 != NULL) {
        temp1 = current->prev;
        temp2 = current->prev;
        current->prev = temp2;
        current->next = temp1;
        current = current->prev;
    }
}

int main(void)
{
    push(2);
    push(4);
    push(8);
    push(10);
    reverse();
    for (struct node *at = head; at != NULL; at = at->next)
        printf("%d%s", at->data, at->next != NULL ? " " : "\n");
    return 0;
}
