# After lowering a window the stacking list loops, and the top window stays on top.
break lower
run 2 4
set $w = w
set $old = s->bottom
wl-spec
finish
wl-change $w->next = NULL
wl-change $w->prev = $old
wl-spec
run 1 3
set $w = w
set $second = w->next
set $old = s->bottom
wl-spec
finish
wl-change scr.top = $second
wl-change $w->next = NULL
wl-change $w->prev = $old
wl-spec
wl-repair
