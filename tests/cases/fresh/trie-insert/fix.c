#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define LETTERS 4
#define INDEX(c) ((c) - 'a')

typedef struct trie
{
    bool is_word;
    struct trie *children[LETTERS];
}
trie;

trie *root;
unsigned int words;

// Adds a word made of the letters a to d
void load(const char *word)
{
    trie *cursor = root;

    for (int i = 0; word[i] != '\0'; i++)
    {
        int slot = INDEX(word[i]);
        if (cursor->children[slot] == NULL)
        {
            cursor->children[slot] = calloc(1, sizeof(trie));
        }
        cursor = cursor->children[slot];
    }
    if (!cursor->is_word)
    {
        words++;
    }
    cursor->is_word = true;
}

// Prints every word while freeing the trie
void unload(trie *t, char *buffer, int depth)
{
    if (t->is_word)
    {
        printf("%.*s\n", depth, buffer);
    }
    for (int i = 0; i < LETTERS; i++)
    {
        if (t->children[i] != NULL)
        {
            buffer[depth] = 'a' + i;
            unload(t->children[i], buffer, depth + 1);
        }
    }
    free(t);
}

int main(int argc, char *argv[])
{
    char buffer[46];

    root = calloc(1, sizeof(trie));
    for (int i = 1; i < argc; i++)
    {
        load(argv[i]);
    }
    printf("%u words\n", words);
    unload(root, buffer, 0);
    root = NULL;
    return 0;
}
