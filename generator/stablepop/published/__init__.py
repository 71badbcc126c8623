"""The printed tables, their errata and the comparison with them."""
