#include <stdio.h>
#include <stdlib.h>

typedef struct Window Window;
struct Window {
	int id;
	Window *prev, *next;
};

typedef struct {
	Window *top, *bottom;
} Screen;

void
lower(Screen *s, Window *w)
{
	if (w == s->bottom)
		return;
	if (w->prev)
		w->prev->next = w->next;
	w->next->prev = w->prev;
	s->bottom->next = w;
	s->bottom = w;
	w->prev = s->bottom;
}

/* usage: ID COUNT; the windows are numbered from 1, top first */
int
main(int argc, char *argv[])
{
	Screen scr = { NULL, NULL };
	Window *w, *sel = NULL;
	int i;

	for (i = 1; i <= atoi(argv[2]); i++) {
		w = calloc(1, sizeof(Window));
		w->id = i;
		if ((w->prev = scr.bottom))
			scr.bottom->next = w;
		else
			scr.top = w;
		scr.bottom = w;
		if (i == atoi(argv[1]))
			sel = w;
	}
	if (sel)
		lower(&scr, sel);
	for (w = scr.top, i = 0; w && i < 20; w = w->next, i++)
		printf("%d ", w->id);
	printf("| ");
	for (w = scr.bottom, i = 0; w && i < 20; w = w->prev, i++)
		printf("%d ", w->id);
	putchar('\n');
	while ((w = scr.top)) {
		scr.top = w->next;
		free(w);
	}
	return 0;
}
