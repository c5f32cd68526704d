# The copy holds only the last rule, and a bad port reports success and leaks.
break rules_copy
run 22 80 443
wl-expect *dstp = [22, 80, 443]
wl-expect $return = 0
run 25 53 0 110
wl-expect *dstp = []
wl-expect $return = 22
wl-expect $leaks = 0
wl-repair
