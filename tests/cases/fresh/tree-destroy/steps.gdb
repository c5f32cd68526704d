# It works on my machine, but the grader says heap-use-after-free.
break drain
run fox dog the fox
wl-expect $output = "  1 dog\n  2 fox\n  1 the\n"
wl-expect $leaks = 0
wl-repair
