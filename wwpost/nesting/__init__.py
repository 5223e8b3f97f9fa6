"""Carrying a parent model's spectra to the boundary of a child."""
