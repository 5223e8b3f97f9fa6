"""The events of one time: the search and the merging of H. Jiang (2019)."""

import numpy as np

from wwpost._kernels import tracking_entries
from wwpost.core.arrays import Floats, Indices
from wwpost.tracking.field import Field
from wwpost.tracking.neighbours import Graph
from wwpost.tracking.records import first_of_each
from wwpost.tracking.rules import TrackingRules


def find_events(field: Field, graph: Graph, rules: TrackingRules) -> Indices:
    """The event of each system. Events count from 0, by falling peak height."""
    if not len(field):
        return np.empty(0, np.int32)
    seeds = np.argsort(-field.systems[:, 0], kind="stable").astype(np.int32)
    threshold = rules.threshold, rules.threshold_per_height
    events, members = tracking_entries.search(
        *graph.arguments, graph.lengths, *field.arguments, seeds, metric(rules, graph), threshold
    )
    return _merged(field, graph, rules, events, members) if rules.merge else np.asarray(events)


def metric(rules: TrackingRules, graph: Graph) -> Floats:
    """The numbers from which a kernel builds its spectral distance."""
    scales = np.array([rules.height_scale, rules.period_scale, rules.direction_scale, rules.spread_scale or np.inf])
    return np.array([*(1 / scales), rules.turn, graph.radius])


def _merged(field: Field, graph: Graph, rules: TrackingRules, events: Indices, members: Indices) -> Indices:
    begin = np.concatenate([[0], np.cumsum(np.bincount(events))]).astype(np.int32)
    grouped = events, begin, members
    by_place = np.argsort(members[begin[:-1]]).astype(np.int32)
    threshold = rules.merge_threshold, rules.merge_threshold_per_node
    tests = rules.merge_overlap, rules.merge_dilation, rules.merge_boundary, threshold
    arguments = *graph.arguments, *graph.near(rules.merge_distance), *field.arguments, *grouped, by_place
    room, found = 0, 4 * len(begin)
    while found > room:
        room = found
        pairs, gradients, found = tracking_entries.partners(*arguments, metric(rules, graph), *tests, room)
    if not found:
        return events
    best_first = pairs[:, np.lexsort((*pairs[:, :found], gradients[:found]))]
    groups = tracking_entries.join(field.first, field.nodes, *grouped, best_first, rules.merge_overlap)
    highest = first_of_each(groups)
    numbers = np.empty(len(groups), np.int32)
    numbers[groups[np.sort(highest)]] = np.arange(highest.size)
    return np.asarray(numbers[groups][events])


def jumps(field: Field, graph: Graph, labels: Indices) -> Floats:
    """Over neighbouring systems with one label: the pairs, and the sums of their jumps in period and direction."""
    if not len(field):
        return np.zeros(3)
    return np.asarray(tracking_entries.jumps(*graph.arguments[1:], field.first, field.systems.T, labels))
