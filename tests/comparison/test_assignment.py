import math

import numpy as np
import pytest

from wwpost.comparison.assignment import assign, wavenumber_distance
from wwpost.comparison.rules import MatchRules


def sides(random, cases, coarse=False):
    """Up to five systems a side, crowded round north, with gaps among the slots. Coarse values make ties."""
    values = random.uniform([1, 8, -50, 20, -1, -1], [2, 13, 50, 50, 1, 1], (2, cases, 5, 6))
    if coarse:
        values = np.round(values / (steps := [1, 4, 20, 30, 0.4, 0.4])) * steps
    values[..., 2] %= 360
    values[random.random((2, cases, 5)) < 0.3] = np.nan
    return values


def distance(a, b, rules):
    """Eqs. 6 to 8; None where a control forbids the pair."""
    if math.isnan(a[0] + b[0]):
        return None
    shares = [abs(x - y) / max(x, y) for x, y in zip(a[:4], b[:4], strict=True)]
    shares[2] = min(abs(a[2] - b[2]), 360 - abs(a[2] - b[2])) / 180
    if all(share <= control for share, control in zip(shares, rules.controls, strict=True)):
        return sum(share * weight for share, weight in zip(shares, rules.weights, strict=True)) / sum(rules.weights)
    return None


def matchings(costs, taken=()):
    """Every allowed matching, as (minus its size, its cost, the partners)."""
    if len(taken) == len(costs):
        paid = [costs[row][one] for row, one in enumerate(taken) if one >= 0]
        yield -len(paid), sum(paid), list(taken)
        return
    for one in (-1, *(one for one, cost in enumerate(costs[len(taken)]) if cost is not None and one not in taken)):
        yield from matchings(costs, (*taken, one))


@pytest.mark.parametrize("seed", range(8))
def test_c4pm_equals_a_search_of_every_matching(seed):
    random = np.random.default_rng(seed)
    rules = MatchRules(weights=random.uniform(0.05, 1, 4), controls=random.uniform(0.2, 0.6, 4) if seed else (1,) * 4)
    first, second = sides(random, 500)
    found = assign(first, second, rules)
    for a, b, partner, paid in zip(first.tolist(), second.tolist(), *found, strict=True):
        _, cost, best = min(matchings([[distance(x, y, rules) for y in b] for x in a]))
        assert partner.tolist() == best
        assert abs(np.nansum(paid) - cost) < 1e-12
    case, slot = np.nonzero(found.partner >= 0)
    assert np.sum(np.abs(first[case, slot, 2] - second[case, found.partner[case, slot], 2]) > 180) > 50


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("method", ["c4pm", "2pm", "rank"])
def test_neither_the_order_of_the_sides_nor_of_the_systems_matters(method, coarse):
    random, rules = np.random.default_rng(3), MatchRules(method=method, controls=(0.5, 0.4, 0.4, 0.6))
    first, second = sides(random, 2000, coarse)

    def pairs(a, b, swapped=False):
        partner = assign(a, b, rules).partner
        case, slot = np.nonzero(partner >= 0)
        both = [a[case, slot], b[case, partner[case, slot]]]
        return sorted(np.column_stack([case, *both[:: -1 if swapped else 1]]).tolist())

    expected = pairs(first, second)
    assert len(expected) > 2000
    assert pairs(second, first, swapped=True) == expected
    assert pairs(first[:, random.permutation(5)], second[:, random.permutation(5)]) == expected


def side(*systems):
    return np.array([[(*system, 0, 0)[:6] for system in systems]], float)


@pytest.mark.parametrize(
    ("controls", "inside", "outside"),
    [
        ((1, 0.3, 1, 1), (9, 7, 180, 1), (1, 6.99, 0, 30)),  # section 2.3.2: 70 % of the period, and nothing else
        ((0.2, 0.3, 0.2, 0.6), (0.8, 7, 324, 12), (0.799, 10, 0, 30)),  # section 4.4: 0.8 of the height, and 36 degrees
        ((0.2, 0.3, 0.2, 0.6), (1, 10, 36, 30), (1, 10, 36.1, 30)),
        ((0.01,) * 4, (0.99, 9.9, 1.8, 29.7), (1, 10, 358.1, 30)),  # section 4.2: 99 %, and 1.8 degrees
        ((0.0851,) * 4, (0.915, 10, 15.3, 30), (1, 10, 15.4, 30)),  # section 4.3
    ],
)
def test_the_limits_that_the_paper_works_out(controls, inside, outside):
    rules, own = MatchRules(controls=controls), side((1, 10, 0, 30))
    assert assign(own, side(inside), rules).distance[0, 0] <= np.mean(controls) + 1e-12  # Eq. 9
    assert assign(own, side(outside), rules).partner.tolist() == [[-1]]


def test_more_pairs_beat_a_cheaper_one():
    a, b = side((1, 10, 0, 30), (1, 10, 30, 30)), side((1, 10, 0, 30), (1, 10, 330, 30))
    assert assign(a, b, MatchRules()).partner.tolist() == [[1, 0]]


def test_2pm_takes_the_nearest_first_and_reaches_2():
    a, b = side((1, 9, 0, 9, 0, 1), (2, 9, 0, 9, 0, 1.2)), side((9, 9, 0, 9, 0, 1.05), (1, 9, 0, 9, 0, -1.2))
    assert wavenumber_distance(a[0, 1], b[0, 1]) == 2
    assert assign(a, b, MatchRules(method="2pm")).partner.tolist() == [[0, -1]]
    assert assign(a, b, MatchRules(method="2pm", critical=2)).partner.tolist() == [[0, 1]]
    assert assign(a, b, MatchRules(method="rank")).partner.tolist() == [[1, 0]]
