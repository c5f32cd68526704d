# The program hangs as soon as I add a second stop to the bus route.
break addStop if minutes == 9
run 4 9
wl-expect depot = ring[4, 9]
wl-repair
