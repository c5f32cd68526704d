# My bubble sort loses students, and the prev pointers are wrong afterwards.
break exchange
run 10 30 20 40
set $a = a
set $after = a->next->next
wl-spec
finish
wl-change $after->prev = $a
wl-spec
run 70 60
set $b = a->next
wl-spec
finish
wl-change head = $b
wl-spec
wl-repair
