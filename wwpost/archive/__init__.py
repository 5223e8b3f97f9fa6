"""Turning spectra into few numbers, and back."""
