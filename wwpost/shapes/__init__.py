"""Spectra from parameters: the published shapes, and seas made of several wave systems."""
