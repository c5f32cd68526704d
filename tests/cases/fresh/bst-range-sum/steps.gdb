# The sum over a range comes out too small.
break rangeSum
run 7 15 10 5 15 3 7 18
wl-expect $return = 32
run 4 9 2 1 8 6 11
wl-expect $return = 14
wl-repair
