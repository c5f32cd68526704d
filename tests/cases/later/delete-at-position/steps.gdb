# It deletes the item after the one I ask for, and crashes on the last position or beyond.
break delete_pos
run 1 11 22 33
wl-expect first = [22, 33]
wl-expect last = last
wl-expect $return = 11
run 3 11 22 33
wl-expect first = [11, 22]
wl-expect last = first->next
run 2 11 22 33 44
wl-expect first = [11, 33, 44]
wl-expect last = last
run 5 11 22
wl-expect first = [11, 22]
wl-expect $return = -1
wl-repair
