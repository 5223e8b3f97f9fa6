"""The table of events: one record for each, from its birth to its end."""

import numpy as np

from wwpost.core.arrays import Array, Indices
from wwpost.tracking.field import Field
from wwpost.tracking.neighbours import Graph

ORIGINS = ("first_time", "birth", "split", "carried")
FIRST_TIME, BIRTH, SPLIT, CARRIED = range(len(ORIGINS))
ENDINGS = ("last_time", "death", "merge")
LAST_TIME, DEATH, MERGE = range(len(ENDINGS))

RECORD = np.dtype(
    [
        ("event", "i4"),
        ("start", "i8"),
        ("end", "i8"),
        ("steps", "i4"),
        ("nodes", "i4"),
        ("area", "f8"),
        ("peak_hs", "f8"),
        ("period", "f8"),
        ("dir", "f8"),
        ("peak_time", "i8"),
        ("peak_node", "i4"),
        ("origin", "i1"),
        ("split_from", "i4"),
        ("ending", "i1"),
        ("merged_into", "i4"),
        ("bulk", "f8"),  # the area, or the nodes where there is none, summed over time: what "largest" goes by
    ],
    align=True,
)
_AT_PEAK = ("peak_hs", "period", "dir", "peak_time", "peak_node")


def describe(field: Field, events: Indices, graph: Graph, seconds: int) -> Array:
    """A record for each event of one time, not yet numbered."""
    records = np.zeros(events.max(initial=-1) + 1, RECORD)
    heights, peaks = field.systems[:, 0], np.zeros(len(records))
    np.maximum.at(peaks, events, heights)
    tops = np.flatnonzero(heights == peaks[events])
    top = tops[np.unique(events[tops], return_index=True)[1]]
    records["peak_hs"], records["period"], records["dir"] = field.systems[top, :3].T
    records["start"] = records["end"] = records["peak_time"] = seconds
    records["steps"], records["peak_node"] = 1, field.nodes[top]
    records["nodes"], records["area"] = np.bincount(events), np.bincount(events, graph.areas[field.nodes])
    records["bulk"] = np.where(np.isnan(records["area"]), records["nodes"], records["area"])
    return records


def continued(old: Array, new: Array) -> Array:
    """Records after one more time."""
    both, higher = old.copy(), new["peak_hs"] > old["peak_hs"]
    both["end"] = new["end"]
    for name in ("steps", "bulk"):
        both[name] += new[name]
    for name in ("nodes", "area"):
        both[name] = np.maximum(old[name], new[name])
    for name in _AT_PEAK:
        both[name] = np.where(higher, new[name], old[name])
    return both


def largest(records: Array, count: int) -> Array:
    """By area summed over time, largest first."""
    if len(records) > count:
        records = records[records["bulk"] >= np.partition(records["bulk"], -count)[-count]]
    return records[np.lexsort((records["event"], -records["bulk"]))[:count]]
