import numpy as np
import pytest
import shapely
import world
from scipy.spatial import KDTree

from borderfield.geo.borders import Borders, built_in
from borderfield.geo.geodesy import GEOD, to_space
from borderfield.geo.lines import make_line


def cropped(window, *codes):
    """Real countries cut to a window, which keeps the test quick."""
    return Borders.of({code: built_in().territory(code).intersection(shapely.box(*window)) for code in codes})


def geodesic_km(points, line):
    """To the nearest of points 10 m apart along the line, measured by pyproj."""
    dense = shapely.get_coordinates(shapely.segmentize(line.pieces, 0.00009))
    nearest = dense[KDTree(to_space(*dense.T)).query(to_space(*points.T))[1]]
    return GEOD.inv(*points.T, *nearest.T)[2] / 1000


@pytest.mark.parametrize(
    ("window", "codes", "distance_km"),
    [
        pytest.param((6, 45.5, 11, 48), ("IT", "CH", "FR", "AT", "DE", "LI"), 6, id="Alps"),
        pytest.param((6, 45.5, 11, 48), ("IT", "CH", "FR", "AT", "DE", "LI"), 40, id="Alps, 40 km"),
        pytest.param((24.5, 35.5, 28.5, 41.5), ("TR", "GR", "BG"), 6, id="Aegean"),
        pytest.param((24.5, 36.5, 27, 38), ("TR", "GR"), 0.5, id="Aegean, 500 m"),
        pytest.param((22, 68.3, 30, 70.3), ("FI", "NO", "SE", "RU"), 6, id="Lapland"),
    ],
)
def test_a_line_is_its_distance_from_the_border_and_misses_no_piece(window, codes, distance_km):
    borders, (home, neighbour) = cropped(window, *codes), codes[:2]
    border, line = make_line(borders, home, neighbour), make_line(borders, home, neighbour, distance_km)
    territory = borders.territory(neighbour)
    assert np.abs(geodesic_km(line.points[::5], border) - distance_km).max() < 0.01
    assert shapely.dwithin(territory, shapely.points(line.points[::5]), 1e-7).all()
    # Any point that is nearly at the distance must have the line close by.
    anywhere = np.random.default_rng(0).uniform(territory.bounds[:2], territory.bounds[2:], (6000, 2))
    anywhere = anywhere[shapely.contains_xy(territory, *anywhere.T)]
    anywhere = anywhere[
        shapely.distance(shapely.points(anywhere), territory.boundary) > 0.02 * min(distance_km, 1) ** 2
    ]
    beyond_km = geodesic_km(anywhere, border) - distance_km
    close = (beyond_km > 0) & (beyond_km < 0.6)
    assert close.sum() > 5
    assert np.abs(geodesic_km(anywhere[close], line) - beyond_km[close]).max() < 0.02


def test_points_are_at_most_100_m_apart():
    line = make_line(built_in(), "DE", "BE")
    same_piece = np.diff(line.vertex_piece[line.point_vertex]) == 0
    assert GEOD.inv(*line.points[:-1].T, *line.points[1:].T)[2][same_piece].max() <= 100.001


def test_the_border_is_the_common_one_and_the_coast_without_third_countries():
    found = shapely.multilinestrings(make_line(world.BORDERS, "AA", "BB").pieces)
    mainland = shapely.LineString([(10, 54.4), (10, 54), (10.5, 54), (10.5, 54.4)])
    assert shapely.hausdorff_distance(found, mainland.union(world.ISLAND.exterior), densify=0.05) < 1e-9


def test_the_real_border_leaves_out_third_countries():
    points = make_line(built_in(), "DE", "BE").points
    assert shapely.distance(shapely.points(points[points[:, 0] > 4.6]), built_in().territory("DE")).max() < 1e-6
    assert (points[:, 0] < 3).any(), "the Belgian coast belongs to it"


def test_a_country_that_does_not_touch_keeps_its_whole_outline():
    line = make_line(built_in(), "DE", "LI")
    assert shapely.length(line.pieces).sum() == pytest.approx(built_in().territory("LI").length)


def test_a_small_country_has_no_6_km_line():
    assert len(make_line(built_in(), "FR", "MC", 6).points) == 0
