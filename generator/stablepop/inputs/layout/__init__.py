"""Cells as sheets: where the header, the data and the notes are."""
