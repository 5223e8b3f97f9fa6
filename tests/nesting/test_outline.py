import numpy as np
import pytest
from scipy.spatial import ConvexHull, Delaunay

from wwpost.core.errors import InputError
from wwpost.nesting.outline import grid_outline, in_whole_cells, mesh_outline


def area(x, y):
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def test_a_rectangle_runs_anticlockwise_whichever_way_its_rows_run():
    y, x = np.indices((3, 3), dtype=float)
    everywhere = np.ones((3, 3), bool)
    assert grid_outline(x, y, everywhere)[0].nodes.tolist() == [0, 1, 2, 5, 8, 7, 6, 3]
    (mirrored,) = grid_outline(x, -y, everywhere)
    assert mirrored.nodes.tolist() == [0, 3, 6, 7, 8, 5, 2, 1] and not mirrored.island


def test_the_date_line_does_not_turn_a_ring_round():
    x, y = np.meshgrid([179.5, -179.5], [10.0, 11.0])
    assert grid_outline(x, y, np.ones((2, 2), bool), spherical=True)[0].nodes.tolist() == [0, 1, 3, 2]
    (ring,) = mesh_outline(x.ravel(), y.ravel(), np.array([[0, 1, 2], [1, 2, 3]]), spherical=True)
    assert ring.nodes.tolist() == [0, 1, 3, 2] and not ring.island


def test_lines_and_specks_have_no_outline():
    present = np.eye(4, dtype=bool)
    present[0] = True
    present[1, 1] = False
    assert not in_whole_cells(present).any()
    assert grid_outline(*np.indices((4, 4), dtype=float), present) == []


@pytest.mark.parametrize("seed", range(20))
def test_rings_step_between_neighbours_and_enclose_the_whole_cells(seed):
    present = np.random.default_rng(seed).random((14, 17)) > 0.08
    y, x = np.indices(present.shape, dtype=float)
    total = 0
    for ring in grid_outline(x, y, present):
        east, north = x.ravel()[ring.nodes], y.ravel()[ring.nodes]
        assert np.all(np.hypot(east - np.roll(east, 1), north - np.roll(north, 1)) == 1)
        assert len(set(ring.nodes)) == len(ring.nodes) and area(east, north) > 0
        total += area(east, north) * (-1 if ring.island else 1)
    assert total == sum(present[j : j + 2, i : i + 2].all() for j, i in np.ndindex(13, 16))


@pytest.mark.parametrize("seed", range(5))
def test_a_mesh_with_a_hole_has_its_hull_and_an_island(seed):
    random = np.random.default_rng(seed)
    points = random.random((200, 2))
    triangles = Delaunay(points).simplices
    centre = np.argmin(np.hypot(*(points - 0.5).T))
    hole = (triangles == centre).any(axis=1)
    outer, island = mesh_outline(*points.T, random.permuted(triangles[~hole], axis=1))
    hull = ConvexHull(points).vertices
    assert outer.nodes.tolist() == np.roll(hull, -np.argmin(hull)).tolist() and not outer.island
    assert island.island and set(island.nodes) == set(triangles[hole].ravel()) - {centre}
    assert area(*points[island.nodes].T) > 0


def test_overlapping_triangles_are_refused():
    with pytest.raises(InputError, match="overlap"):
        mesh_outline(np.array([0.0, 1, 0, 1]), np.array([0.0, 0, 1, 1]), np.array([[0, 1, 2], [0, 1, 3]]))
