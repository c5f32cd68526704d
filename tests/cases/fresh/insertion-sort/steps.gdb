# After sorting, only the first number is left.
break ordenar
run 4 1 6 3 5
wl-expect *l = [1, 3, 4, 5, 6]
run 2 9 7
wl-expect *l = [2, 7, 9]
wl-repair
