# The rotation gives the right shape, but climbing the parent pointers goes round in circles.
break LeftRotate
run 11 7 4 11 9 18 14 19
set $top = x->parent
set $x = x
set $y = x->right
set $inner = $y->left
wl-spec
finish
wl-change $y->parent = $top
wl-change $inner->parent = $x
wl-spec
wl-repair
