"""The stable methods, "continuous" and "un1968": a census is read against the stable populations of a family."""
