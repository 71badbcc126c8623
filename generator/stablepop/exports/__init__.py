"""Datasets in the forms that other tools and archives take."""
