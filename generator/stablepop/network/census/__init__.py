"""`[census]`: the census that each population would give."""
