#include <stdio.h>
#include <stdlib.h>

typedef struct Node_ {
  int key;
  struct Node_ *parent, *left, *right;
} Node;

typedef struct {
  Node *root;
  Node *nil;  // shared leaf, also the root's parent
} Tree;

void LeftRotate(Tree *T, Node *x) {
  Node *y = x->right;
  if (y == T->nil) return;
  x->right = y->left;
  if (y->left != T->nil) y->left->parent = y;
  if (x->parent == T->nil) {
    T->root = y;
  } else if (x == x->parent->left) {
    x->parent->left = y;
  } else {
    x->parent->right = y;
  }
  y->left = x;
  x->parent = y;
}

// Returns the node with this key, which is added if it is missing.
Node *Locate(Tree *T, int key) {
  Node *up = T->nil, **slot = &T->root;
  while (*slot != T->nil) {
    up = *slot;
    if (key == up->key) return up;
    slot = key < up->key ? &up->left : &up->right;
  }
  Node *z = malloc(sizeof(Node));
  z->key = key;
  z->parent = up;
  z->left = z->right = T->nil;
  return *slot = z;
}

void Walk(Tree *T, Node *n, int depth) {
  if (n == T->nil || depth > 10) return;
  printf("%*s%d, child of %d\n", depth, "", n->key, n->parent->key);
  Walk(T, n->left, depth + 1);
  Walk(T, n->right, depth + 1);
}

void Clear(Tree *T, Node *n) {
  if (n == T->nil) return;
  Clear(T, n->left);
  Clear(T, n->right);
  free(n);
}

// usage: PIVOT KEY...
int main(int argc, char **argv) {
  Tree tree;
  tree.root = tree.nil = calloc(1, sizeof(Node));
  for (int i = 2; i < argc; ++i) Locate(&tree, atoi(argv[i]));
  LeftRotate(&tree, Locate(&tree, atoi(argv[1])));
  Walk(&tree, tree.root, 0);
  Clear(&tree, tree.root);
  free(tree.nil);
  return 0;
}
