"""Named places."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wwpost.core.arrays import Array, Floats


@dataclass(frozen=True, eq=False, init=False)
class Stations:
    """Longitude and latitude in degrees if `spherical`, else x and y in metres. NaN where a file gives none.

    Stations without names are numbered from 1.
    """

    x: Floats
    y: Floats
    names: Array
    spherical: bool

    def __init__(self, x: ArrayLike, y: ArrayLike, names: ArrayLike | None = None, spherical: bool = True) -> None:
        east = np.atleast_1d(np.asarray(x, dtype=float))
        numbers = np.arange(1, east.size + 1).astype(str)
        given = numbers if names is None else np.atleast_1d(np.asarray(names, dtype=str))
        object.__setattr__(self, "x", east)
        object.__setattr__(self, "y", np.atleast_1d(np.asarray(y, dtype=float)))
        object.__setattr__(self, "names", np.where(given == "", numbers, given) if "" in given else given)
        object.__setattr__(self, "spherical", spherical)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, which: Any) -> "Stations":
        return Stations(self.x[which], self.y[which], self.names[which], self.spherical)

    def extent(self) -> str:
        """The box round them, in words."""
        if not np.any(np.isfinite(self.x + self.y)):
            return "no position"
        x, y = (f"{np.nanmin(axis):.7g} to {np.nanmax(axis):.7g}" for axis in (self.x, self.y))
        return f"longitude {x}, latitude {y}" if self.spherical else f"x {x} m, y {y} m"
