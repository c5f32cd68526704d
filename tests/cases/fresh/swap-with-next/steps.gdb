# Lowering a layer breaks the backward links, and lowering the top one hides its neighbour.
break LowerLayer
run 4 2
set $one = g_pFirst
set $two = pA
set $three = $two->pNext
set $four = $three->pNext
wl-spec
finish
wl-change $three->pPrev = $one
wl-change $four->pPrev = $two
wl-spec
run 2 1
set $two = pA->pNext
wl-spec
finish
wl-change g_pFirst = $two
wl-change $two->pPrev = NULL
wl-spec
wl-repair
