# The count never goes down, and popping the only item ends in a double free.
break dq_pop_back
run 4 5 6 p
wl-spec
finish
wl-change dq.count = 2
wl-spec
run 9 p
wl-spec
finish
wl-change dq.front = NULL
wl-change dq.count = 0
wl-spec
wl-repair
