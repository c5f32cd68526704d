# Merge sort overflows the stack on any list with more than one element.
break msort
run 4 1 3 2
wl-expect $return = [1, 2, 3, 4]
run 9 5 7
wl-expect $return = [5, 7, 9]
wl-repair
