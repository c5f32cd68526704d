# A newcomer jumps ahead of equally urgent patients, and everyone behind is forgotten.
break admit if ticket == 4
run 9 5 2 5
set $third = waiting->behind->behind
advance 21
wl-spec
wl-enter
next
wl-enter
next
wl-leave
finish
wl-change waiting->behind->behind->behind = $third
wl-spec
wl-repair
