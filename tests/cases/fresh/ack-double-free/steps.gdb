# Acknowledging a message aborts with "free(): double free detected".
wl-track outbox_ack
run 2 hello again bye
wl-repair
