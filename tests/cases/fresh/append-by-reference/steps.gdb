# Whatever I add, the list in main stays empty.
break lst_add_back
run 7 8
set $seven = item
wl-spec
finish
wl-change stack = $seven
wl-change $seven->next = NULL
wl-spec
continue
set $eight = item
wl-spec
finish
wl-spec
wl-repair
