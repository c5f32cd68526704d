# If the very first job is an urgent one, adding an ordinary job afterwards crashes.
break dq_push_head
run +5 6
wl-spec
finish
wl-change jobs.tail = jobs.head
wl-spec
run 1 2 +3
wl-spec
finish
wl-spec
wl-repair
