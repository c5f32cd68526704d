# One element segfaults on dequeue, and with three the first one is gone.
break enqueue
run 10 20 30
wl-spec
finish
set $ten = rear
wl-change $ten->next = $ten
wl-spec
continue
finish
wl-spec
continue
finish
wl-change rear->next = $ten
wl-spec
wl-repair
