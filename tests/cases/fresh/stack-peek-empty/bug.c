#include <stdio.h>
#include <stdlib.h>

struct stack {
  char ch;
  struct stack *under;
};

struct stack *top = NULL;

void push(char c) {
  struct stack *s = malloc(sizeof(struct stack));
  s->ch = c;
  s->under = top;
  top = s;
}

void pop() {
  struct stack *s = top;
  top = top->under;
  free(s);
}

int balanced(const char *text) {
  for (; *text; text++) {
    switch (*text) {
    case '{':
      push('}');
      break;
    case '[':
      push(']');
      break;
    case '}':
    case ']':
      if (top->ch != *text)
        return 0;
      pop();
      break;
    }
  }
  return top == NULL;
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) {
    printf("%s: %s\n", argv[i], balanced(argv[i]) ? "ok" : "unbalanced");
    while (top != NULL)
      pop();
  }
  return 0;
}
