# The bottom half is always empty.
break CutDeck
run 1 2 3 4 5
set $four = deck->next->next->next
wl-spec
finish
wl-change bottom = $four
wl-spec
wl-repair
