# Only the first word is ever listed, with a count that makes no sense.
break note
run red blue
wl-spec
finish
wl-change ix.first->seen = 1
wl-change ix.distinct = 1
wl-spec
continue
wl-expect ix->first = ["red", "blue"]
wl-expect ix->first->seen = 1
wl-expect ix->last->seen = 1
wl-expect ix->distinct = 2
run red red
wl-spec
finish
wl-change ix.first->seen = 1
wl-change ix.distinct = 1
wl-spec
continue
wl-expect ix->first = ["red"]
wl-expect ix->first->seen = 2
wl-expect ix->distinct = 1
wl-repair
