# Once a block has been given back the pool hands it out again and runs dry early.
break pool_give
run t t 1
set $rest = gp_free
wl-spec
finish
wl-change g_blocks[0].p_next = $rest
wl-change g_available = 3
wl-spec
run t t t t 2
wl-spec
finish
wl-change g_blocks[1].p_next = NULL
wl-change g_available = 1
wl-spec
wl-repair
