# The game crashes when a bullet flies off the screen.
wl-track Bullets_Update
run 5 10 20 30
run 5 10 78 30
wl-expect bullets = [15, 35]
wl-repair
