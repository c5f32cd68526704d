# A node with one child claims rank 2, so my heap invariant check fails.
break schedule if prio == 5
run 3 5 8 1
wl-spec
finish
wl-change agenda->rank = 1
wl-spec
delete
tbreak schedule if prio == 8
continue
wl-spec
finish
wl-spec
tbreak schedule
continue
wl-spec
finish
wl-change agenda->rank = 1
wl-spec
wl-repair
