"""Mortality from what a census asks about kin: Brass's method for children, and orphanhood for adults."""
