"""The user's records as life tables and families."""
