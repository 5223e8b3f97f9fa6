"""The wave systems of one time, as the tracking kernels take them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from wwpost._kernels import tracking_entries
from wwpost.core.arrays import Array, Floats, Indices
from wwpost.core.errors import InputError
from wwpost.core.quantities import QUANTITIES
from wwpost.tracking.rules import TrackingRules

ROLES = ("hs", "period", "dir", "spread")
_CANDIDATES = {
    "hs": ("hs",),
    "period": ("tp", "te", "tm01", "tm02"),
    "dir": ("dir", "peak_dir"),
    "spread": ("spread",),
}
_WORDS = {"hs": "height (PHS)", "period": "period (PTP)", "dir": "direction (PDIR)", "spread": "spread (PSPR)"}


@dataclass(frozen=True, eq=False)
class Field:
    """No slot is empty, and each node's systems are ranked by their values: slot order is gone."""

    first: Indices
    """Node n has the systems from `first[n]` up to `first[n + 1]`."""
    systems: Floats
    """(system, 4), in the order of `ROLES`. The spread is 0 where it is not compared."""
    nodes: Indices
    slots: Indices
    shape: tuple[int, int]
    """The nodes and slots that it was packed from."""
    incomplete: int
    """Systems that were left out, because they have a height but lack another value."""

    @classmethod
    def pack(cls, *values: Floats) -> "Field":
        """From height, period, direction and perhaps spread, each shaped (node, slot) with NaN where it is empty."""
        slotted = np.stack(values, dtype=float)
        if not slotted.size:
            slotted = np.full((len(values), len(values[0]), 1), np.nan)
        room = max(1, np.count_nonzero(slotted[0] > 0))
        first, systems, slots, incomplete = tracking_entries.pack_systems(slotted.T, room)
        nodes = np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))
        return cls(first, systems.T[: nodes.size], nodes, slots[: nodes.size], slotted[0].shape, incomplete)

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def arguments(self) -> tuple[Indices, Indices, Floats]:
        return self.first, self.nodes, self.systems.T

    def in_slots(self, values: Array, empty: float = 0) -> Array:
        """One value for each system, put back into (node, slot)."""
        slotted = np.full(self.shape, empty, values.dtype)
        slotted[self.nodes, self.slots] = values
        return slotted


def choose_parameters(names: Collection[str], rules: TrackingRules) -> dict[str, str]:
    """Which of an input's parameters plays each role. The spread may be absent, unless it is to be compared."""
    offered = {role: [name for name in candidates if name in names] for role, candidates in _CANDIDATES.items()}
    if missing := [_WORDS[role] for role in compared(rules) if not offered[role]]:
        remedy = "Have the model write that for each partition, or give its spectra."
        if all(offered[role] for role in ROLES[:3]):
            remedy = "Leave --spread-scale out."
        raise InputError(f"tracking needs each wave system's {' and '.join(missing)}, which is missing", remedy)
    return {role: found[0] for role, found in offered.items() if found}


def compared(rules: TrackingRules) -> tuple[str, ...]:
    return ROLES if rules.spread_scale else ROLES[:3]


def stand_ins(chosen: Mapping[str, str]) -> list[str]:
    """A sentence for each role that is not played by its usual parameter."""
    return [
        f"The systems have no {QUANTITIES[usual].meaning.split(',')[0]}; {name} ({QUANTITIES[name].meaning}) is used."
        for role, name in chosen.items()
        if name != (usual := _CANDIDATES[role][0])
    ]
