# With five kids and a count of three, number 4 goes out first instead of number 3.
break CountOut
run 5 3
wl-expect $output = "3 1 5 2 "
wl-expect $return = 4
wl-repair
