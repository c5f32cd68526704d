# The copy never has more than two orders, lacks the last one, and its total is wrong.
break queue_copy
run 5 20 7 40
wl-expect p_dst->p_front = [5, 20, 7, 40]
wl-expect p_dst->total = 72
wl-expect p_src->p_front = [5, 20, 7, 40]
run 9
wl-expect p_dst->p_front = [9]
wl-expect p_dst->total = 9
wl-repair
