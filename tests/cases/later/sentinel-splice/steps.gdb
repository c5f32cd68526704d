# After a splice the pending queue still lists its requests, and walking back skips the old ones.
break queue_splice_tail
run 12 345
set $two = to->prev
set $three = from->next
wl-spec
finish
wl-change $three->prev = $two
wl-change pending->next = pending
wl-change pending->prev = pending
wl-spec
wl-repair
