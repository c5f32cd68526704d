# One copy of the value stays behind when the list starts with several of them.
break remove_all
run 6 6 6 6 1 6 2
wl-expect $return = [1, 2]
wl-repair
