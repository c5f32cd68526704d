# Level order crashes or skips keys unless the tree is full, and it leaks every time.
break level_trav
run 5 3 8 1 9
wl-expect $output = "5 3 8 1 9 \n"
wl-expect $leaks = 0
wl-repair
