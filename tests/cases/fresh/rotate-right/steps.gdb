# The rotated rota starts where it did before and never ends.
break rotate
run 2 1 2 3 4 5
wl-expect $return = [4, 5, 1, 2, 3]
run 5 1 2 3
wl-expect $return = [2, 3, 1]
wl-repair
