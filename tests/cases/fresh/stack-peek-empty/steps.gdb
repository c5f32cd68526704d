# The bracket checker segfaults when there is one closing bracket too many.
wl-track balanced
run 'a[b]' '[[x]' '[}' '[]]'
wl-expect $return = 0
wl-repair
