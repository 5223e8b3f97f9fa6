"""Directions in degrees. Inside wwpost they are nautical: where from, clockwise from north."""

import numpy as np
from numpy.typing import ArrayLike

from wwpost.core.arrays import Floats


def wrap(angle: ArrayLike, start: float = 0.0) -> Floats:
    """The same angle in [start, start + 360)."""
    turned = np.mod(np.asarray(angle, dtype=float) - start, 360.0)
    return np.where(turned == 360.0, 0.0, turned) + start


def difference(angle: ArrayLike, reference: ArrayLike) -> Floats:
    """The short way round from `reference` to `angle`, in [-180, 180)."""
    return wrap(np.subtract(angle, reference), -180.0)


def opposite(direction: ArrayLike) -> Floats:
    """Swap coming-from and going-to."""
    return wrap(np.add(direction, 180.0))


def swap_cartesian(direction: ArrayLike) -> Floats:
    """Swap nautical and Cartesian (going-to, anticlockwise from east); the formula is its own inverse."""
    return wrap(np.subtract(270.0, direction))


def bearing(eastern: ArrayLike, northern: ArrayLike) -> Floats:
    """The compass direction of a vector."""
    return wrap(np.degrees(np.arctan2(eastern, northern)))
