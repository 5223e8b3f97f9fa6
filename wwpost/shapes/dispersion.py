"""Linear waves in any depth. A depth of NaN or infinity is deep water."""

import numpy as np

from wwpost.core.arrays import Floats

GRAVITY = 9.81
_DEEP = 1e7  # m
_DEEP_KD = 40.0


def wavenumber(frequency: Floats, depth: Floats) -> Floats:
    """rad/m, from Hz."""
    depth = np.fmin(depth, _DEEP)
    deep = (2 * np.pi * frequency) ** 2 / GRAVITY * depth
    relative = deep / np.sqrt(np.tanh(deep))
    for _ in range(3):
        tanh = np.tanh(relative)
        relative = relative - (relative * tanh - deep) / (tanh + relative * (1 - tanh**2))
    return np.asarray(relative / depth)


def frequency(wavenumber: Floats, depth: Floats) -> Floats:
    """Hz, from rad/m."""
    return np.asarray(np.sqrt(GRAVITY * wavenumber * np.tanh(relative_depth(wavenumber, depth))) / (2 * np.pi))


def relative_depth(wavenumber: Floats, depth: Floats) -> Floats:
    """kd, up to a value at which the water is deep to rounding."""
    return np.asarray(np.fmin(wavenumber * depth, _DEEP_KD))


def phase_speed(wavenumber: Floats, depth: Floats) -> Floats:
    return np.asarray(2 * np.pi * frequency(wavenumber, depth) / wavenumber)


def group_speed(wavenumber: Floats, depth: Floats) -> Floats:
    twice = 2 * relative_depth(wavenumber, depth)
    return np.asarray(phase_speed(wavenumber, depth) * (1 + twice / np.sinh(twice)) / 2)
