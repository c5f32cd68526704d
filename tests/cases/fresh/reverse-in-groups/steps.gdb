# Only the first group comes back, and it is one node too long.
break reverseGroups
run 3 1 2 3 4 5 6 7 8
wl-expect $return = [3, 2, 1, 6, 5, 4, 8, 7]
run 2 1 2 3 4
wl-expect $return = [2, 1, 4, 3]
wl-repair
