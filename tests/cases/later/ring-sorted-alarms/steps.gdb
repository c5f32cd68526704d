# Setting an alarm later than all the others hangs the program.
break alarm_set if minute == 45
run 30 20 10 45
wl-expect *earliest = ring[10, 20, 30, 45]
run 50 40 15 45
wl-expect *earliest = ring[15, 40, 45, 50]
wl-repair
