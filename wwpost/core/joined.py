"""Many files as one: a file for each station, for each month, or for each forecast cycle."""

import logging
from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wwpost.core.angles import wrap
from wwpost.core.arrays import Indices
from wwpost.core.errors import InputError
from wwpost.core.source import Source, Subset, read_unordered
from wwpost.core.spectra import Spectra
from wwpost.core.stations import Stations
from wwpost.core.times import Times

log = logging.getLogger("wwpost")

_SAME_GRID = 1e-3  # text files round their axes
_MOST_OPEN = 64
_APART = "Give files of one run; treat others one at a time."


class _Part(NamedTuple):
    """A source, and where each of its times and stations lies in the whole."""

    source: Source
    rows: Indices
    columns: Indices


def in_time_order(source: Source, keep_repeats: bool = False) -> Source:
    """Sorted by time. Of records with one time the last counts, as after a restart."""
    seconds = source.times.seconds
    if np.all(np.diff(seconds) > 0):
        return source
    order = np.argsort(seconds, kind="stable")
    if np.any(repeated := np.append(np.diff(seconds[order]) == 0, False)):
        outcome = "all its records are kept" if keep_repeats else "its last record is used"
        log.warning("%s repeats a time (first %s); %s.", source.label, source.times[order[repeated][0]], outcome)
    return Subset(source, order if keep_repeats else order[~repeated], np.arange(len(source.stations)))


class Joined(Source):
    """All times and all stations of several sources. What none of them holds is missing.

    Where they overlap, `overlap` decides: the one that starts last (`newest`) or first (`oldest`), the one named
    `last`, or `refuse`. The others only fill what the winner lacks.
    """

    def __init__(self, sources: Sequence[Source], overlap: str = "newest") -> None:
        first = sources[0]
        for other in sources[1:]:
            check_alike(first, other)
        sources = [in_time_order(source) for source in sources]
        self.format = ", ".join(dict.fromkeys(source.format for source in sources))
        self.paths = tuple(path for source in sources for path in source.paths)
        self.grid = first.grid
        self.ancillary_names = tuple(dict.fromkeys(name for source in sources for name in source.ancillary_names))
        seconds = np.unique(np.concatenate([source.times.seconds for source in sources]))
        self.times = Times(seconds, first.times.calendar, first.times.dated)
        self.stations, columns = join_stations([source.stations for source in sources])
        self._parts = [
            _Part(source, np.searchsorted(seconds, source.times.seconds), own)
            for source, own in zip(sources, columns, strict=True)
        ]
        if overlap in ("newest", "oldest"):
            self._parts.sort(key=lambda part: int(part.rows[0]), reverse=overlap == "oldest")
        self._spans = np.array([(part.rows[0], part.rows[-1]) for part in self._parts])
        self._check_overlaps(overlap)
        self._open: OrderedDict[int, None] = OrderedDict()

    def _check_overlaps(self, overlap: str) -> None:
        holders: dict[int, list[int]] = {}
        for number, part in enumerate(self._parts):
            for column in part.columns.tolist():
                holders.setdefault(column, []).append(number)
        sharing, warned = set(map(tuple, holders.values())), False
        for numbers in sharing:
            latest = None
            for part in sorted((self._parts[number] for number in numbers), key=lambda part: int(part.rows[0])):
                if latest and (common := np.intersect1d(latest.rows, part.rows)).size:
                    clash = f"it holds the same station as {latest.source.label}, {self.times[common]}"
                    if overlap == "refuse" or (overlap != "last" and part.rows[0] == latest.rows[0]):
                        cause = clash if overlap == "refuse" else f"{clash}, and neither starts later"
                        remedy = "Leave one out, or let the one named last win with --overlap last."
                        raise InputError(cause, remedy, part.source.label)
                    if not warned:
                        log.warning("%s: %s; the %s file wins.", part.source.label, clash, overlap)
                    warned = True
                latest = part if latest is None or part.rows[-1] >= latest.rows[-1] else latest
        self._check_connected(sharing)

    def _check_connected(self, sharing: set[tuple[int, ...]]) -> None:
        """Files that are linked by neither a station nor a period are not one data set."""
        reached = np.arange(len(self._parts)) == 0
        while not reached.all():
            before = reached.sum()
            for numbers in sharing:
                reached[list(numbers)] |= reached[list(numbers)].any()
            first, last = self._spans[reached, 0].min(), self._spans[reached, 1].max()
            reached |= (self._spans[:, 0] <= last) & (self._spans[:, 1] >= first)
            if reached.sum() == before:
                cause = f"it shares no station and no period with {self._parts[0].source.label}"
                raise InputError(cause, _APART, self._parts[int(np.argmin(reached))].source.label)

    def read(self, times: Indices, stations: Indices) -> Spectra:
        shape = (times.size, stations.size)
        density = np.full((*shape, *self.grid.shape), np.nan, np.float32)
        ancillary = {name: np.full(shape, np.nan) for name in self.ancillary_names}
        for name, fixed in (("moving_x", self.stations.x), ("moving_y", self.stations.y)):
            if name in ancillary:
                ancillary[name][:] = fixed[stations]
        moments, filled = None, np.zeros(shape, bool)
        for number in np.flatnonzero((self._spans[:, 0] <= times[-1]) & (self._spans[:, 1] >= times[0]))[::-1]:
            part = self._parts[number]
            _, rows, own_rows = np.intersect1d(times, part.rows, True, True)
            _, columns, own_columns = np.intersect1d(stations, part.columns, True, True)
            if (lacking := ~filled[np.ix_(rows, columns)]).any():
                piece = read_unordered(part.source, own_rows, own_columns)
                self._note_open(int(number))
                here = np.nonzero(lacking)
                there = (rows[here[0]], columns[here[1]])
                density[there], filled[there] = piece.density[here], ~piece.missing[here]
                for name, values in piece.ancillary.items():
                    ancillary[name][there] = values[here]
                if piece.moments is not None:
                    moments = np.full((*shape, *piece.moments.shape[2:]), np.nan) if moments is None else moments
                    moments[there] = piece.moments[here]
        return Spectra(self.grid, self.times[times], self.stations[stations], density, ancillary, moments)

    def _note_open(self, number: int) -> None:
        self._open[number] = None
        self._open.move_to_end(number)
        if len(self._open) > _MOST_OPEN:
            self._parts[self._open.popitem(last=False)[0]].source.release()

    def close(self) -> None:
        for part in self._parts:
            part.source.close()


def check_alike(first: Source, other: Source) -> None:
    def kind(source: Source) -> str:
        dates = f"the {source.times.calendar} calendar" if source.times.dated else "no dates"
        return f"{dates} and positions in {'degrees' if source.stations.spherical else 'metres'}"

    if not first.grid.matches(other.grid, _SAME_GRID):
        grids = [f"{source.grid}" for source in (other, first)]
        cause = f"its spectral grid ({grids[0]}) is not that of {first.label}"
        cause += f" ({grids[1]})" if grids[0] != grids[1] else ": the bins lie elsewhere"
        raise InputError(cause, "Put them on one grid with wwpost convert, or treat them one at a time.", other.label)
    if kind(first) != kind(other):
        raise InputError(f"it has {kind(other)}, but {first.label} has {kind(first)}", _APART, other.label)


def join_stations(lists: Sequence[Stations]) -> tuple[Stations, list[Indices]]:
    """A station is known by its name and its place; one that only has a number, by its place alone."""
    known: dict[tuple[str, str, int], int] = {}
    rows: list[tuple[float, float, str]] = []
    columns = []
    for stations in lists:
        numbered = np.array_equal(stations.names, np.arange(1, len(stations) + 1).astype(str))
        east = wrap(np.round(stations.x, 4)) if stations.spherical else stations.x
        seen: dict[tuple[str, str], int] = {}
        own = []
        for name, x, y, wrapped in zip(stations.names.tolist(), stations.x, stations.y, east, strict=True):
            key = ("" if numbered else name, f"{wrapped:.4f} {y + 0.0:.4f}")
            seen[key] = seen.get(key, 0) + 1  # a file may list one station twice
            own.append(known.setdefault((*key, seen[key]), len(known)))
            if len(known) > len(rows):
                rows.append((x, y, key[0]))
        columns.append(np.array(own))
    x, y, names = zip(*rows, strict=True)
    return Stations(x, y, names, lists[0].spherical), columns
