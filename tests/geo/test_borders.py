import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from borderfield.core.errors import InputError
from borderfield.geo import geodesy, landmask
from borderfield.geo.borders import Borders, built_in
from borderfield.geo.geodesy import GEOD

PLACES = {
    "Warsaw": (52.23, 21.01, "PL"),
    "Büsingen, an exclave": (47.697, 8.69, "DE"),
    "Llívia, an exclave": (42.464, 1.981, "ES"),
    "Mariehamn, Åland": (60.12, 19.94, "FI"),
    "Longyearbyen, Svalbard": (78.2, 15.6, "NO"),
    "Simferopol": (44.95, 34.1, "UA"),
    "Sukhumi": (43.02, 41.03, "GE"),
    "Pristina": (42.66, 21.16, "XK"),
    "Kaliningrad": (54.72, 20.5, "RU"),
    "an unclaimed pocket on the Danube": (45.768, 18.875, "RS"),
    "Lake Geneva": (46.48, 6.6, "CH"),
    "Szczecin Lagoon": (53.8, 14.4, ""),
    "the North Sea": (56.0, 3.0, ""),
}


@pytest.mark.parametrize("place", PLACES)
def test_known_places_lie_in_their_countries(place):
    latitude, longitude, code = PLACES[place]
    assert built_in().country_at(np.array([longitude]), np.array([latitude]))[0] == code


def test_the_three_country_point_at_vaals():
    # The stone stands at 50°45'15.6" N, 6°01'15.0" E.
    assert max(built_in().distance_km(code, 6.02083, 50.75433) for code in ("DE", "BE", "NL")) < 0.05


@pytest.mark.parametrize("code", ["NO", "GR", "DK"])
def test_the_land_mask_agrees_with_the_polygons_along_a_coast(code):
    random, borders = np.random.default_rng(0), built_in()
    outline = shapely.get_coordinates(borders.territory(code))
    lon, lat = (random.choice(outline, 20_000) + random.normal(0, 0.01, (20_000, 2))).T
    sea, inland_km = landmask.survey(borders.land, lon, lat)
    assert 0.05 < sea.mean() < 0.95
    np.testing.assert_array_equal(sea, borders.country_at(lon, lat) == "")
    moved = GEOD.fwd(lon, lat, random.uniform(0, 360, len(lon)), 1000 * inland_km)[:2]
    assert (borders.country_at(*moved)[inland_km > 0] != "").all()


def test_the_land_mask_takes_overlaps_and_holes():
    ring = shapely.Point(5, 50).buffer(1).difference(shapely.Point(5, 50).buffer(0.3))
    shapes = {"AA": ring, "BB": shapely.box(5.5, 49.5, 7, 50.25)}
    lon, lat = np.random.default_rng(1).uniform((3, 48), (8, 52), (30_000, 2)).T
    expected = ~shapely.contains_xy(shapely.union_all(list(shapes.values())), lon, lat)
    np.testing.assert_array_equal(landmask.survey(Borders.of(shapes).land, lon, lat)[0], expected)


def test_quick_distances_are_lower_bounds():
    borders = built_in()
    lon, lat = np.random.default_rng(2).uniform((-5, 42), (25, 68), (40, 2)).T
    outline = shapely.get_coordinates(borders.territory("DK"))
    true_km = [
        GEOD.inv(*np.broadcast_to(p, outline.shape).T, *outline.T)[2].min() / 1000 for p in zip(lon, lat, strict=True)
    ]
    assert (borders.least_box_distance_km("DK", lon, lat) <= true_km).all()
    assert (borders.least_distance_km("DK", lon, lat) <= true_km).all()
    assert (borders.least_distance_km("DK", lon, lat) > 0.99 * np.array(true_km) - 15).all()


def test_a_wrong_code_gets_a_hint():
    with pytest.raises(InputError, match="Did you mean GB"):
        built_in().code("uk", "--neighbour")


@given(st.floats(-32, 45), st.floats(27, 82), st.floats(-179, 179), st.floats(0.01, 1000))
def test_geodesics_agree_with_pyproj(lon, lat, heading, length_km):
    end_lon, end_lat, _ = GEOD.fwd(lon, lat, heading, 1000 * length_km)
    assert geodesy.between(lon, lat, end_lon, end_lat)[:2] == pytest.approx((length_km, heading), abs=1e-3)
    assert GEOD.inv(*geodesy.onward(lon, lat, heading, length_km)[:2], end_lon, end_lat)[2] < 0.01
