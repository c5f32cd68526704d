# After one task yields, most of the others are never scheduled again.
break task_yield
run 20 10 20 30 40
set $a = runqueue.next
set $b = $a->next
set $c = $b->next
set $d = $c->next
wl-spec
finish
wl-change $a->next = $c
wl-change $d->next = $b
wl-change $b->prev = $d
wl-spec
wl-repair
