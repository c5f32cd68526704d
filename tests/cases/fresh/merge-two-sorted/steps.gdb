# Merging two sorted lists gives me back only the last few numbers.
break mergeTwoLists
run 1 4 5 / 2 3 8 9
wl-expect $return = [1, 2, 3, 4, 5, 8, 9]
run 6 7 / 2
wl-expect $return = [2, 6, 7]
wl-repair
