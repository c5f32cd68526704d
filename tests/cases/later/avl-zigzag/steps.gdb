# Inserting 10, 30, 20 leaves a tree of only two elements.
break Insert if X == 20
run 10 30 20
wl-expect $return = 20(10, 30)
run 8 4 30 15 40 20
wl-expect $return = 15(8(4, _), 30(20, 40))
wl-repair
