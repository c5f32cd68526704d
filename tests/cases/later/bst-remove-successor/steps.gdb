# Removing a value with two children sometimes takes other values with it.
break removeValue
run 40 40 20 60 80
wl-expect *root = 60(20, 80)
run 40 40 20 70 50 90 55
wl-expect *root = 50(20, 70(55, 90))
wl-repair
