# Enrolling works until I print a banner; the next student then segfaults.
wl-track enrol
run ana ben - cy
wl-repair
