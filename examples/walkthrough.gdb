# reverse() should turn 10 8 4 2 round, and leaves it as it was. Stop at its loop and look.
start
next 4
step
next 2
wl-show

# All is right so far: say so. The loop would be skipped, and should not be.
wl-spec
wl-enter
next 5
wl-show

# The first turn went wrong. Correct the heap by hand, and assert it.
wl-change current n3
wl-change n4->prev n3
wl-spec

# Likewise the second turn.
wl-enter
next 5
wl-change current n2
wl-change n3->prev n2
wl-spec
wl-show

# Ask for the smallest patch that does what we did.
wl-repair

# The patch is already running in this process: the last two turns need no help.
wl-enter
next 5
wl-enter
next 5
wl-leave
wl-show

# The links are right, but head still points to the old first node.
wl-change head n1
wl-spec
wl-repair

# Let the patched program finish, and write the mended source.
continue
wl-rewrite reverse-fixed.c
