# Pop gives me the same element every time, and the rest of the stack is gone.
break pop
run 10 20 30 p
set $second = (*top)->link
wl-spec
finish
next
wl-change s = $second
wl-spec
wl-repair
