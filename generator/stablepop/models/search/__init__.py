"""Finding the tables of a family that have given measures."""
