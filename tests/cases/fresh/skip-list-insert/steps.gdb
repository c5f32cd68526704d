# The express lanes are never listed, and in the debugger they have lost keys.
break skip_insert if key == 6
run 5 6
wl-expect sl->levels = 2
run 8 6
wl-expect sl->levels = 3
delete
break skip_insert if key == 4
run 3 6 4
wl-expect sl->levels = 3
wl-expect sl->header->forward[1]->key = 4
wl-expect sl->header->forward[1]->forward[1] = sl->header->forward[1]
wl-repair
