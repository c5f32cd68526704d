# Words that share a prefix with an earlier word are not found.
break load if word[1] == 'd'
run ab ad
wl-expect root->children[0]->children[3]->is_word = 1
wl-expect root->children[0]->is_word = 0
wl-expect root->children[3] = NULL
wl-expect words = 2
wl-repair
