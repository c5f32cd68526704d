# The cache grows past its capacity, and after an eviction its listing ends in garbage.
break bcache_put if sector == 9
run 3 1 2 3 9
wl-expect c->mru = [9, 3, 2]
wl-expect c->lru = c->lru->prev
wl-expect c->size = 3
run 1 4 9
wl-expect c->mru = [9]
wl-expect c->size = 1
run 3 1 2 9
wl-expect c->mru = [9, 2, 1]
wl-expect c->size = 3
wl-repair
