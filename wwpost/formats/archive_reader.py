"""Reading an archive: only the blocks that are asked for, each checked."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from wwpost.archive.contents import METHODS
from wwpost.archive.method import Stored
from wwpost.core.arrays import Indices
from wwpost.core.errors import InputError, blame
from wwpost.core.grid import SpectralGrid
from wwpost.core.source import as_slice
from wwpost.core.spectra import Spectra
from wwpost.core.stations import Stations
from wwpost.formats import netcdf
from wwpost.formats.archive_layout import VERSION, VERSION_ATTRIBUTE, Layout
from wwpost.formats.file_source import FileSource
from wwpost.formats.input_file import InputFile

_RESTORE = "Restore the archive from a copy."


class Archive(FileSource):
    format = "wwpost-archive"

    @staticmethod
    def recognises(file: InputFile) -> bool:
        return file.is_netcdf and VERSION_ATTRIBUTE in file.dataset.ncattrs()

    def __init__(self, file: InputFile) -> None:
        super().__init__(file)
        dataset = file.dataset
        self.version, name = dataset.getncattr(VERSION_ATTRIBUTE), dataset.getncattr("method")
        if self.version not in range(1, VERSION + 1) or name not in METHODS:
            raise InputError(f"this archive (version {self.version}, method {name}) is from a later wwpost", "Upgrade.")
        self.grid = SpectralGrid(*(netcdf.read_values(dataset[axis]) for axis in ("frequency", "direction")))
        self.times = netcdf.read_times(dataset["time"])
        spherical = "longitude" in dataset.variables
        x, y = (netcdf.read_values(dataset[axis]) for axis in netcdf.position_quantities(spherical))
        self.stations = Stations(x, y, netcdf.read_names(dataset["station_name"], "station", x.size), spherical)
        partitions = len(dataset.dimensions.get("partition", ()))
        method = METHODS[name](self.grid, partitions, float(netcdf.attribute(dataset, "tolerance", 0.0)))
        times, stations = dataset.getncattr("block_shape").tolist()
        self.layout = Layout(method, self.times, self.stations, tuple(dataset.variables), (times, stations))
        self.ancillary_names = tuple(number.name for number in self.layout.ancillary)
        if self.layout.header_checksum() != dataset.getncattr("header_checksum"):
            raise InputError("the axes fail their checksum", _RESTORE, place="header")
        self._cached = lru_cache(maxsize=256)(self.read_stored)

    def read_stored(self, row: int, column: int) -> Stored:
        """One block as it is stored."""
        block, dataset = self.layout.block(row, column), self.file.dataset
        try:
            with netcdf.damage_reported(self.file.path):
                stored = {
                    number.name: np.moveaxis(dataset[number.name][..., block.times, block.stations], (-2, -1), (0, 1))
                    for number in self.layout.numbers
                }
                if self.layout.block_checksum(block, stored) == dataset["block_checksum"][row, column]:
                    return stored
        except InputError:
            pass
        remedy = f"{_RESTORE} The other blocks can still be read: select them with --stations, --start and --end."
        raise InputError("this block of the archive is damaged", remedy, self.file.path, self.layout.describe(block))

    def gather(self, times: Indices, stations: Indices) -> Stored:
        """The stored numbers at these ascending indices."""
        gathered: Stored = {}
        for row, rows, in_rows in _by_block(times, self.layout.block_shape[0]):
            for column, columns, in_columns in _by_block(stations, self.layout.block_shape[1]):
                for name, values in self._cached(row, column).items():
                    if name not in gathered:
                        gathered[name] = np.empty((times.size, stations.size, *values.shape[2:]), values.dtype)
                    gathered[name][rows, columns] = values[in_rows][:, in_columns]
        return gathered

    def _read(self, times: Indices, stations: Indices) -> Spectra:
        return self.read_on(self.grid, times, stations)

    def read_on(self, grid: SpectralGrid, times: Indices, stations: Indices) -> Spectra:
        with blame(self.file.path):
            stored = self.gather(times, stations)
        ancillary = {number.name: number.unpack(stored[number.name]) for number in self.layout.ancillary}
        density = self.layout.method.decode(stored, grid)
        return Spectra(grid, self.times[times], self.stations[stations], density, ancillary)

    def details(self) -> Mapping[str, Any]:
        count = len(self.times) * len(self.stations)
        return {
            "archive_version": int(self.version),
            "method": self.layout.method.name,
            "bytes": self.file.size,
            "bytes_per_spectrum": self.file.size / count,
            "compression_ratio": 4 * self.grid.size * count / self.file.size,
            "history": str(netcdf.attribute(self.file.dataset, "history")),
        }


def _by_block(indices: Indices, length: int) -> Iterator[tuple[int, slice, Indices | slice]]:
    """Each block that ascending indices touch: its number, which of the indices, and where they lie inside it."""
    blocks, firsts = np.unique(indices // length, return_index=True)
    for block, first, last in zip(blocks.tolist(), firsts, [*firsts[1:], indices.size], strict=True):
        yield block, slice(first, last), as_slice(indices[first:last] - block * length)
