# Looking up a large key throws away part of the splay tree.
break splay
run 6 2 1 4 3 6 7
wl-expect $return = 6(4(2(1, 3), _), 7)
wl-repair
