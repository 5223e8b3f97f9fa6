"""Splitting spectra into wave systems."""
