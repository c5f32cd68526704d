# Adding 342 and 465 gives 465, and no sum ever grows a digit.
break big_add
run 342 465
wl-expect $return = [7, 0, 8]
run 987 56
wl-expect $return = [3, 4, 0, 1]
run 14 25
wl-expect $return = [9, 3]
wl-repair
