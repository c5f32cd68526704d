# The last wagon is missing after the train is turned around.
break turn_around
run 1 2
next 4
wl-spec
wl-enter
next 4
wl-spec
wl-enter
next 4
wl-spec
wl-leave
next
wl-spec
wl-repair
