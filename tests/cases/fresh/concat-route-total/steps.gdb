# After joining two routes, the total is just the length of the last step.
break extend
run 100 20 + 3 4000
wl-spec
advance 19
wl-enter
next 2
wl-leave
wl-change total = 120
wl-spec
next
wl-enter
next 2
wl-enter
next 2
wl-leave
wl-change total = 4123
wl-spec
wl-repair
