# Since I switched to a nil sentinel, the third key makes two keys vanish.
break rb_add if key == 9
run 3 6 9
wl-expect root = 6(3, 9)
run 2 1 5 7 9
wl-expect root = 2(1, 7(5, 9))
wl-repair
