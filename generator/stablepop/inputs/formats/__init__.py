"""Each format of file as grids of cells."""
