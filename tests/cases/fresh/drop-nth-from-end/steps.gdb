# Asked to forget the second entry from the end, it forgets the third.
break forget
run 2 10 20 30 40
advance 16
wl-spec
wl-enter
next 2
wl-spec
wl-enter
next 2
wl-spec
wl-leave
finish
wl-spec
wl-repair
