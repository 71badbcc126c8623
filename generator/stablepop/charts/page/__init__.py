"""The report: one page that describes a release."""
