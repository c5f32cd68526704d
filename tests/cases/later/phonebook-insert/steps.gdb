# New names end up one place too far down, and a name that belongs first is never added.
break add_contact
run Dora Ben Cleo Emil Gus
wl-expect $return = ["Ben", "Cleo", "Dora", "Emil", "Gus"]
run Ada Ben Cleo
wl-expect $return = ["Ada", "Ben", "Cleo"]
run Zoe Ben Cleo
wl-expect $return = ["Ben", "Cleo", "Zoe"]
wl-repair
