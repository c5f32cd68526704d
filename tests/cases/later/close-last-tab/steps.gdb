# Closing the rightmost tab segfaults; any other tab closes fine.
wl-track closeTab
run 2 1 2 3
run 3 1 2 3
wl-repair
