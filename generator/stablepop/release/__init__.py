"""Writing, opening, checking and exporting datasets."""
