# The right arrow deletes a character.
break press if key == 'R'
run abcLLR
wl-expect ln->start = ['^', 'a', 'b', 'c']
wl-expect ln->cursor = ln->cursor->next
run abR
wl-expect ln->start = ['^', 'a', 'b']
wl-expect ln->cursor = ln->cursor
wl-repair
