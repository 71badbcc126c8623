"""Tables as counts, mortality, fertility and series over time."""
