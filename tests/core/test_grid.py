import numpy as np
import pytest

from wwpost.core.angles import bearing, difference, opposite, swap_cartesian, wrap
from wwpost.core.errors import InputError
from wwpost.core.grid import SpectralGrid, circle, sort_directions


@pytest.mark.parametrize("seed", range(30))
def test_printed_directions_are_sorted_from_any_order_and_turn(seed):
    random = np.random.default_rng(seed)
    count, span = random.integers(3, 73), 360 if seed % 2 else random.uniform(30, 340)
    given = random.permutation(random.uniform(-360, 360) + np.arange(count) * span / count).round(4)
    degrees, order = sort_directions(given)
    assert np.abs(difference(degrees, given[order])).max() < 2e-3
    grid = SpectralGrid([0.1, 0.2], degrees)
    assert grid.is_circle == (span == 360)
    assert grid.direction_step == pytest.approx(span / count, abs=1e-3)


def test_a_last_direction_that_repeats_the_first_counts_once():
    degrees, order = sort_directions([0, 90, 180, 270, 360])
    assert (list(degrees), list(order)) == ([0, 90, 180, 270], [0, 1, 2, 3])


@pytest.mark.parametrize("given", [[0], [0, 10, 30], [0, np.nan], [5, 5], [0, 90, 90, 270]])
def test_uneven_directions_are_refused(given):
    with pytest.raises(InputError):
        sort_directions(given)


@pytest.mark.parametrize("hertz", [[0.1], [0.2, 0.1], [0, 0.1], [0.1, 0.1], [0.1, np.nan], [0.1, np.inf]])
def test_bad_frequencies_are_refused(hertz):
    with pytest.raises(InputError):
        SpectralGrid(hertz)


def test_bins_meet_midway_and_stop_at_the_ends():
    assert SpectralGrid([0.1, 0.2, 0.4]).frequency_widths == pytest.approx([0.05, 0.15, 0.1])


@pytest.mark.parametrize(("first", "travel"), [(0, [0, 90, 180, 270]), (45, [45, 135, 225, 315])])
def test_ww3_goes_anticlockwise_from_east(first, travel):
    grid = SpectralGrid([0.1, 0.2], circle(4, first))
    assert list(swap_cartesian(grid.directions[grid.ww3_order])) == travel


def test_angles():
    assert list(wrap([-1e-20, 360, -90])) == [0, 0, 270]
    assert list(difference([10, 350], [350, 10])) == [20, -20]
    assert (opposite(270), swap_cartesian(270), swap_cartesian(180), bearing(-1, 0)) == (90, 0, 90, 270)
