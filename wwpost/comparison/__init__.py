"""Comparing wave systems: between two sources, and over the years at one site."""
