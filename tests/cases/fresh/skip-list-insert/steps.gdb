# The express lanes are never listed, and in the debugger they have lost keys.
break skip_insert if key != 3
run 3 6 4 10
wl-spec
finish
wl-change list.levels = 2
wl-spec
continue
set $six = sl->header->forward[1]
wl-spec
finish
wl-change list.levels = 3
wl-change list.header->forward[2]->forward[1] = $six
wl-spec
continue
wl-spec
finish
wl-spec
wl-repair
