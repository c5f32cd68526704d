# Terms that cancel are printed as +0x^2, and some terms get the wrong power.
break padd
run 3 2 4 1 5 0 plus 7 4 -3 2 2 1
wl-expect $return = [7, 6, 5]
wl-expect $return->expo = 4
run 1 3 2 1 plus -5 3 8 2
wl-expect $return = [-4, 8, 2]
wl-expect $return->link->expo = 2
wl-repair
