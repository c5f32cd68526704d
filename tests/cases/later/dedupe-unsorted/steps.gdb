# It crashes when the duplicates are not next to each other, or when the last two votes are equal.
break removeDuplicates
run 4 7 4 9 7 2
wl-expect start = [4, 7, 9, 2]
wl-expect $return = 2
run 3 8 8
wl-expect start = [3, 8]
wl-expect $return = 1
wl-repair
