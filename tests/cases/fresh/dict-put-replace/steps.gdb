# Setting a key twice lists it twice, and valgrind says that some bytes are definitely lost.
break dict_put if value[0] == 'z'
run a x d y a z
wl-expect d->bucket[2] = ["d", "a"]
wl-expect d->bucket[2]->chain->value[0] = 'z'
wl-expect d->size = 2
wl-expect $leaks = 0
run a x d z
wl-expect d->bucket[2] = ["d", "a"]
wl-repair
