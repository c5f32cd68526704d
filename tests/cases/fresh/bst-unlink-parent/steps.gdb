# Removing a key can take its right subtree along, parents dangle, and the size stays the same.
break removeKey
run 7 5 2 7 9
set $nine = tree->root->right->right
wl-spec
finish
wl-change bst.root->right = $nine
wl-change $nine->parent = bst.root
wl-change bst.size = 3
wl-spec
run 5 5 2
wl-spec
finish
wl-change bst.root->parent = NULL
wl-change bst.size = 1
wl-spec
run 2 5 2 7
wl-spec
finish
wl-change bst.size = 2
wl-spec
wl-repair
