"""Estimation, inverse problems, projection, growth potential and decompositions."""
