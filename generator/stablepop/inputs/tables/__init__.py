"""Sheets as tables: the rows that are selected, added up and put in order."""
