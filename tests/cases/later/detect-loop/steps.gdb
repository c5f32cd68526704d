# Loop detection segfaults on a route with an odd number of hops and no loop.
wl-track has_loop
run 4
run 5 2
run 3
wl-repair
