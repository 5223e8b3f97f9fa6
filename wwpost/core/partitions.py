"""Wave systems described by their parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wwpost.core.arrays import Floats, Indices
from wwpost.core.stations import Stations
from wwpost.core.times import Times

WW3_PARAMETERS = (
    "hs", "tp", "wavelength", "dir", "spread", "wind_sea_fraction", "peak_dir", "width", "gamma", "qp",
    "gaussian_width", "te", "tm01", "tm02", "peak_density",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Partitions:
    """`partitions["hs"]` is shaped (time, station, slot): slot 0 is the whole spectrum, and an empty slot is NaN.

    `counts` is the number of systems in each spectrum, -1 where it is missing. `labels`, if asked for, gives each
    spectral bin its slot, or 0 if it belongs to no system.
    """

    times: Times
    stations: Stations
    values: Mapping[str, Floats]
    counts: Indices
    labels: Indices | None = None
    ancillary: Mapping[str, Floats] = field(default_factory=dict)
    """Arrays shaped (time, station), named as in `Spectra`: depth, wind and current."""

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def slots(self) -> int:
        """The length of the last axis."""
        return int(self["hs"].shape[-1])
