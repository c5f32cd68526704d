/* Runs many versions of one program on many command lines, read from stdin: one child process a version.
   The output of each command line ends with the count of unfreed nodes and \x1e, and that of each version with \x1d.
   oracle.py appends the versions and the table of their drivers. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_INPUT = 1 << 16, MAX_WORDS = 256, MAX_PRINTS = 1000, MAX_NODES = 1000, CPU_MICROSECONDS = 250000 };

typedef int driver(int, char **);
extern driver *drivers[];

static int unfreed, prints;

static void *counted_malloc(size_t size)
{
    if (++unfreed > MAX_NODES)
        _exit(1);
    return malloc(size);
}

static void counted_free(void *pointer)
{
    unfreed -= pointer != NULL;
    free(pointer);
}

static int counted_printf(const char *format, ...)
{
    va_list values;
    if (++prints > MAX_PRINTS)
        _exit(1);
    va_start(values, format);
    int length = vprintf(format, values);
    va_end(values);
    return length;
}

static void run_on_all(driver *run, char *input)
{
    struct itimerval limit = {.it_value.tv_usec = CPU_MICROSECONDS};
    char *line_state, *word_state, *words[MAX_WORDS];
    setitimer(ITIMER_VIRTUAL, &limit, NULL);
    for (char *line = strtok_r(input, "\n", &line_state); line; line = strtok_r(NULL, "\n", &line_state)) {
        int count = 0;
        for (char *word = strtok_r(line, " ", &word_state); word; word = strtok_r(NULL, " ", &word_state))
            words[count++] = word;
        words[count] = NULL;
        unfreed = prints = 0;
        run(count, words);
        printf("%d\x1e", unfreed);
        fflush(stdout);
    }
}

int main(void)
{
    static char input[MAX_INPUT];
    fread(input, 1, sizeof input - 1, stdin);
    for (driver **run = drivers; *run; run++) {
        if (fork() == 0) {
            run_on_all(*run, input);
            _exit(0);
        }
        wait(NULL);
        printf("\x1d");
        fflush(stdout);
    }
    return 0;
}

#define malloc counted_malloc
#define free counted_free
#define printf counted_printf
