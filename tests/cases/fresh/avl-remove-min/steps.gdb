# Taking out the minimum leaves stale heights, and sometimes a tree that is out of balance.
break DeleteMin
run 2 1 4 3 5
wl-expect $return = 4(2(_, 3), 5)
wl-expect $return->Height = 2
run 4 2 5 1
wl-expect $return = 4(2, 5)
wl-expect $return->Height = 1
run 2 1 4 3
wl-expect $return = 3(2, 4)
wl-repair
