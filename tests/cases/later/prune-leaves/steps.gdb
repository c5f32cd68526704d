# Removing the leaves also removes whole branches.
break prune
run 50 30 70 20 80 90
wl-expect $return = 50(30, 70(_, 80))
wl-repair
