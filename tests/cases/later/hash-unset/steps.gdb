# Unsetting one variable also unsets the others that collide with it.
break env_unset
run d a d g j b
wl-expect env->bucket[1] = ["j", "g", "a"]
wl-expect env->count = 4
run h b e h
wl-expect env->bucket[2] = ["e", "b"]
wl-expect $return = 0
wl-repair
