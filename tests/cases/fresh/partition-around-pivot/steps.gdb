# If the last parcel is a light one, printing the belt goes round in circles.
break partition
run 5 7 1 8 2 3
set $eight = (*belt)->next->next
wl-spec
finish
wl-change $eight->next = NULL
wl-spec
wl-repair
