"""Events that keep their numbers from one time to the next."""

from typing import NamedTuple

import numpy as np

from wwpost._kernels import tracking_entries
from wwpost.core.arrays import Array, Flags, Floats, Indices
from wwpost.core.errors import InputError
from wwpost.tracking import records as table
from wwpost.tracking.field import Field
from wwpost.tracking.neighbours import Graph
from wwpost.tracking.rules import TrackingRules
from wwpost.tracking.search import metric

_USUAL_STEP = 3 * 3600  # beyond it the limit grows as a random walk does


class Moment(NamedTuple):
    """The events of one time: `records[events[n]]` is that of system n."""

    seconds: int
    field: Field
    events: Indices
    records: Array


class Linker:
    """Takes one time after another, and remembers only the last."""

    def __init__(self, graph: Graph, rules: TrackingRules, last: Moment | None = None, numbers_used: int = 0) -> None:
        self._graph, self._rules, self._last, self.numbers_used = graph, rules, last, numbers_used

    def advance(self, now: Moment) -> tuple[Indices, Array]:
        """The lasting number of each system, and the records of the events that have ended."""
        records, last = now.records.copy(), self._last
        born, ended = np.ones(len(records), bool), records[:0]
        if last is not None:
            new, old, votes = self._votes(now, last)
            new_choice, old_choice = _best(new), _best(old)
            kept = _matching(new, old, votes, new_choice & old_choice, self._rules.link_share)
            records["origin"] = table.BIRTH
            records["origin"][new] = table.SPLIT
            records["split_from"][new[new_choice]] = last.records["event"][old[new_choice]]
            records.put(new[kept], table.continued(last.records.take(old[kept]), now.records.take(new[kept])))
            born[new[kept]] = False
        records["event"][born] = self._new_numbers(int(born.sum()))
        if last is not None:
            heirs = np.zeros(len(last.records), np.int32)
            heirs[old[old_choice]] = records["event"][new[old_choice]]
            over = last.records["steps"] > 0  # the others were seen only by the last cycle
            over[old[kept]] = False
            ended = last.records.compress(over)
            ended["merged_into"], ended["ending"] = heirs[over], np.where(heirs[over], table.MERGE, table.DEATH)
        self._last = now._replace(records=records)
        return records["event"].copy()[now.events], ended

    def alive(self) -> Array:
        return np.zeros(0, table.RECORD) if self._last is None else self._last.records

    def _new_numbers(self, count: int) -> Indices:
        self.numbers_used += count
        if self.numbers_used > np.iinfo(np.int32).max:
            raise InputError("the event numbers have run out", "Start afresh, without --previous.")
        return np.arange(self.numbers_used - count, self.numbers_used) + 1

    def _votes(self, now: Moment, last: Moment) -> tuple[Indices, Indices, Floats]:
        """Each system votes for its forebear's event. The pairs (new, old) and their votes, most first."""
        seconds, rules = now.seconds - last.seconds, self._rules
        if not (len(now.field) and len(last.field)) or seconds > rules.link_gap * 3600:
            return np.empty(0, int), np.empty(0, int), np.empty(0)
        forebears, likeness = tracking_entries.forebears(
            *self._graph.arguments,
            now.field.nodes,
            now.field.systems.T,
            last.field.first,
            last.field.systems.T,
            metric(rules, self._graph),
            seconds,
            rules.link_limit * np.sqrt(max(1, seconds / _USUAL_STEP)),
        )
        found = forebears >= 0
        keys = now.events[found].astype(np.int64) * len(last.records) + last.events[forebears[found]]
        pairs, pair = np.unique(keys, return_inverse=True)
        votes = np.bincount(pair, likeness[found]).astype(float)
        order = np.argsort(-votes, kind="stable")
        new, old = np.divmod(pairs[order], len(last.records))
        return new, old, votes[order]


def carried(seconds: int, field: Field, numbers: Indices, events: Indices, starts: Indices) -> Moment:
    """A time of an earlier cycle: the number of each system, and when each of that cycle's `events` started."""
    alive, which = np.unique(numbers, return_inverse=True)
    if not np.isin(alive, events).all():
        raise InputError("its table lacks some of its events", "Track that cycle again.")
    records, order = np.zeros(alive.size, table.RECORD), np.argsort(events)
    records["event"], records["origin"] = alive, table.CARRIED
    records["start"] = starts[order[np.searchsorted(events, alive, sorter=order)]]
    return Moment(seconds, field, which, records)


def _best(events: Indices) -> Flags:
    """The first pair of each event."""
    first = np.zeros(events.size, bool)
    first[table.first_of_each(events)] = True
    return first


def _matching(new: Indices, old: Indices, votes: Floats, mutual: Flags, share: float) -> Indices:
    """The pairs that are one event, by falling votes. A fragment does not inherit from a large event that merged."""
    totals = np.maximum(np.bincount(new, votes)[new], np.bincount(old, votes)[old])
    left = np.flatnonzero(mutual | (votes >= share * totals))
    kept = [left[:0]]
    while left.size:
        kept.append(taken := left[_best(new[left]) & _best(old[left])])
        left = left[~(np.isin(new[left], new[taken]) | np.isin(old[left], old[taken]))]
    return np.concatenate(kept)
