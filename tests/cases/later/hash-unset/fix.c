#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NBUCKETS 3

typedef struct var_s {
  char *name;
  struct var_s *chain;
} var_t;

typedef struct {
  var_t *bucket[NBUCKETS];
  size_t count;
} env_t;

static unsigned hash(const char *s) {
  unsigned h = 0;
  while (*s) h += (unsigned char)*s++;
  return h % NBUCKETS;
}

void env_set(env_t *env, const char *name) {
  var_t *v = malloc(sizeof(var_t));
  v->name = strdup(name);
  v->chain = env->bucket[hash(name)];
  env->bucket[hash(name)] = v;
  env->count++;
}

int env_unset(env_t *env, const char *name) {
  unsigned h = hash(name);
  var_t *prev = NULL;
  var_t *v = env->bucket[h];

  while (v && strcmp(v->name, name) != 0) {
    prev = v;
    v = v->chain;
  }
  if (!v) return -1;

  if (prev)
    prev->chain = v->chain;
  else
    env->bucket[h] = v->chain;
  free(v->name);
  free(v);
  env->count--;
  return 0;
}

/* usage: NAME_TO_UNSET NAME... */
int main(int argc, char **argv) {
  env_t env = {{NULL}, 0};

  for (int i = 2; i < argc; i++) env_set(&env, argv[i]);
  printf("unset: %d\n", env_unset(&env, argv[1]));
  printf("%zu variables\n", env.count);
  for (int b = 0; b < NBUCKETS; b++) {
    printf("%d:", b);
    while (env.bucket[b]) {
      var_t *v = env.bucket[b];
      env.bucket[b] = v->chain;
      printf(" %s", v->name);
      free(v->name);
      free(v);
    }
    printf("\n");
  }
  return 0;
}
