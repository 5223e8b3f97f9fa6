"""Placing a child that is in metres on the Earth."""

from typing import NamedTuple

import numpy as np

from wwpost.core.angles import difference, wrap
from wwpost.core.arrays import Floats
from wwpost.core.errors import InputError
from wwpost.core.stations import Stations

_STEP = 1e-4  # degrees of latitude over which north is found
_OUTSIDE_USE = 6.0  # degrees beyond a projection's stated area at which it is surely the wrong one


class Placement(NamedTuple):
    """The nodes in the parent's coordinates, and what to add to a parent's direction to get the child's."""

    nodes: Stations
    turn: Floats | float


def place(nodes: Stations, parent_is_spherical: bool, crs: str | None) -> Placement:
    if nodes.spherical and not parent_is_spherical:
        raise InputError("the child is in degrees, and the parent in metres", "Give a parent in degrees.")
    if nodes.spherical == parent_is_spherical:
        if crs:
            units = "degrees" if nodes.spherical else "metres"
            raise InputError(f"parent and child are both in {units}, so there is nothing to place", "Leave out --crs.")
        return Placement(nodes, 0.0)
    if not crs:
        remedy = "Name its projection with --crs EPSG:N; or give --coordinates cartesian if the parent has x and y."
        raise InputError("the child is in metres, and the parent in degrees", remedy)
    return _project(nodes, crs)


def _project(nodes: Stations, name: str) -> Placement:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        crs = CRS.from_user_input(f"EPSG:{name}" if name.isdecimal() else name)
        if not crs.is_projected:
            raise InputError(f"{name} is not a map projection", "Give that of the child's x and y, such as EPSG:32649.")
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"the projection '{name}' is not known", "Give it as EPSG:N, or as a PROJ string.") from None
    metres = crs.axis_info[0].unit_conversion_factor  # the models work in metres, whatever the projection's unit
    longitude, latitude = to_degrees.transform(nodes.x / metres, nodes.y / metres)
    beyond = np.zeros(len(nodes))
    if area := crs.area_of_use:
        half = (area.east - area.west) % 360.0001 / 2
        with np.errstate(invalid="ignore"):
            aside = (np.abs(difference(longitude, area.west + half)) - half) * np.cos(np.radians(latitude))
        beyond = np.max([aside, area.south - latitude, latitude - area.north], axis=0)
    if not np.all(np.isfinite(longitude + latitude)) or beyond.min() > _OUTSIDE_USE:
        raise InputError(
            f"the child lies far outside the area of {name} ({crs.name})", "Check the projection's number."
        )

    def on_grid(east: float, north: float) -> Floats:
        shifted = wrap(longitude + east, -180), np.clip(latitude + north, -90, 90)
        return np.array(to_degrees.transform(*shifted, direction="INVERSE"))

    north, east = on_grid(0, _STEP) - on_grid(0, -_STEP), on_grid(_STEP, 0) - on_grid(-_STEP, 0)
    if np.any(east[0] * north[1] - east[1] * north[0] < 0):
        raise InputError(
            f"{name} mirrors the map, and a wave model cannot", "Give the child a right-handed projection."
        )
    return Placement(Stations(longitude, latitude, nodes.names), np.degrees(np.arctan2(north[0], north[1])))
