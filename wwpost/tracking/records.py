"""The table of events: one record for each, from its birth to its end."""

import numpy as np

from wwpost.core.arrays import Array, Indices
from wwpost.tracking.field import Field
from wwpost.tracking.neighbours import Graph

ORIGINS = ("first_time", "birth", "split", "carried")
FIRST_TIME, BIRTH, SPLIT, CARRIED = range(len(ORIGINS))
ENDINGS = ("last_time", "death", "merge")
LAST_TIME, DEATH, MERGE = range(len(ENDINGS))

# `bulk` is the area, or the nodes where there is none, summed over time. No padding, which makes numpy's copies slow.
RECORD = np.dtype(
    [(name, "i8") for name in ("start", "end", "peak_time")]
    + [(name, "f8") for name in ("area", "peak_hs", "period", "dir", "bulk")]
    + [(name, "i4") for name in ("event", "steps", "nodes", "peak_node")]
    + [(name, "i4") for name in ("origin", "split_from", "ending", "merged_into")]
)
_AT_PEAK = ("peak_hs", "period", "dir", "peak_time", "peak_node")


def first_of_each(events: Indices) -> Indices:
    """Where each event that occurs does so first, in the order of the events."""
    first = np.full(events.max(initial=-1) + 1, events.size)
    np.minimum.at(first, events, np.arange(events.size))
    return first[first < events.size]


def describe(field: Field, events: Indices, graph: Graph, seconds: int) -> Array:
    """A record for each event of one time, not yet numbered."""
    records = np.zeros(events.max(initial=-1) + 1, RECORD)
    heights, peaks = field.systems[:, 0], np.zeros(len(records))
    np.maximum.at(peaks, events, heights)
    tops = np.flatnonzero(heights == peaks[events])
    top = tops[first_of_each(events[tops])]
    records["peak_hs"], records["period"], records["dir"] = field.systems[top, :3].T
    records["start"] = records["end"] = records["peak_time"] = seconds
    records["steps"], records["peak_node"] = 1, field.nodes[top]
    records["nodes"], records["area"] = np.bincount(events), np.bincount(events, graph.areas[field.nodes])
    records["bulk"] = np.where(np.isnan(records["area"]), records["nodes"], records["area"])
    return records


def continued(old: Array, new: Array) -> Array:
    """Records after one more time, written into `old`."""
    higher = new["peak_hs"] > old["peak_hs"]
    old["end"] = new["end"]
    for name in ("steps", "bulk"):
        old[name] += new[name]
    for name in ("nodes", "area"):
        old[name] = np.maximum(old[name], new[name])
    for name in _AT_PEAK:
        np.copyto(old[name], new[name], where=higher)
    return old


def largest(records: Array, count: int) -> Array:
    """By area summed over time, largest first."""
    if len(records) > count:
        records = records[records["bulk"] >= np.partition(records["bulk"], -count)[-count]]
    return records[np.lexsort((records["event"], -records["bulk"]))[:count]]
