"""Networks of model stable populations, and the demographic methods built on them."""
