#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct contact
{
    char name[24];
    struct contact *next;
}
contact;

// Adds a name in alphabetical order and returns the start of the book
contact *add_contact(contact *book, const char *name)
{
    contact *n = calloc(1, sizeof(contact));
    if (n == NULL)
    {
        return book;
    }
    strncpy(n->name, name, sizeof(n->name) - 1);

    if (book == NULL || strcmp(name, book->name) < 0)
    {
        n->next = book;
        return book;
    }

    contact *cursor = book;
    while (cursor->next != NULL && strcmp(cursor->name, name) < 0)
    {
        cursor = cursor->next;
    }
    n->next = cursor->next;
    cursor->next = n;
    return book;
}

// Usage: ./phonebook NEW NAME... (the others already in order)
int main(int argc, char *argv[])
{
    contact *book = NULL;
    for (int i = argc - 1; i > 1; i--)
    {
        contact *c = calloc(1, sizeof(contact));
        strncpy(c->name, argv[i], sizeof(c->name) - 1);
        c->next = book;
        book = c;
    }

    book = add_contact(book, argv[1]);

    while (book != NULL)
    {
        contact *next = book->next;
        printf("%s\n", book->name);
        free(book);
        book = next;
    }
    return 0;
}
