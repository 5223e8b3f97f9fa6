"""Distances, on a sphere or a plane."""

import numpy as np

from wwpost.core.arrays import Floats

EARTH_RADIUS = 6371.0  # km


def in_space(x: Floats, y: Floats, spherical: bool) -> Floats:
    """Points in km, with a last axis of 3. Straight lines between them rank as distances over the globe do."""
    if not spherical:
        return np.stack([x, y, np.zeros_like(x)], axis=-1) / 1000
    east, north = np.radians(x), np.radians(y)
    radius = EARTH_RADIUS * np.cos(north)
    return np.stack([radius * np.cos(east), radius * np.sin(east), EARTH_RADIUS * np.sin(north)], axis=-1)


def over_surface(chord: Floats, spherical: bool) -> Floats:
    """The distance along the surface for a straight line between two points of `in_space`."""
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1.0)) if spherical else chord


def kilometres(x: Floats, y: Floats, other_x: Floats, other_y: Floats, spherical: bool) -> Floats:
    chord = np.linalg.norm(in_space(x, y, spherical) - in_space(other_x, other_y, spherical), axis=-1)
    return over_surface(chord, spherical)
