# The reversed list never ends: it prints 4 3 2 1 2 1 2 1 and so on.
tbreak reverseList
run 1 2 3 4
set $first = head
wl-spec
finish
next
wl-change $first->next = NULL
wl-spec
wl-repair
