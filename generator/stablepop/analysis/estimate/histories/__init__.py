"""The default method: a census is read against simulated and real histories of changing fertility and mortality."""
