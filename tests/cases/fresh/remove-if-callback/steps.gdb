# Two matches in a row corrupt the list, and the size and the tail are stale afterwards.
break slist_remove_if
run 2 1 4 6 3 8
wl-expect l->head = [1, 3]
wl-expect l->tail = l->head->next->next->next
wl-expect l->size = 2
run 3 3 9 5
wl-expect l->head = [5]
wl-expect l->tail = l->tail
wl-expect l->size = 1
wl-repair
