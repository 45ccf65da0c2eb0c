import numpy as np
import pytest
import world
from world import FIELD_RULE, Oracle, agreement, check, row, sectors

from borderfield.core.errors import InputError

PCI_RULE, TELEVISION = "border, non-preferential PCI", "television below 694 MHz"
NEAR = {"longitude": 9.97}


def test_3_db_more_power_gives_3_db_more_field(hills):
    run = check(sectors(NEAR, NEAR | {"eirp_dbm": 63}), hills, exhaustive=True)
    for rule in ("border", "6 km"):
        assert row(run, rule, 1).field_dbuvm - row(run, rule, 0).field_dbuvm == pytest.approx(3)
    assert row(run, TELEVISION, 1).field_dbuvm == row(run, TELEVISION, 0).field_dbuvm, "the mask is absolute"


def test_a_carrier_is_scaled_to_the_rules_bandwidth(hills):
    run = check(sectors(*(NEAR | {"bandwidth_mhz": width} for width in (5, 20, 1.4))), hills)
    five, twenty, narrow = (row(run, "border", sector).field_dbuvm for sector in range(3))
    assert (five - twenty, narrow - five) == pytest.approx((6.02, 5.53), abs=0.011)


def test_the_television_rule_carries_the_masks_limit_and_changes_no_verdict(hills, tmp_path):
    sector = {"longitude": 9.9995, "eirp_dbm": 0}
    found = row(check(sectors(sector), hills), TELEVISION)
    settings = {"power_dbm": -23, "frequency_mhz": 690, "time_percent": 1, "rx_height_m": 10}
    assert found.field_dbuvm == pytest.approx(
        Oracle(hills).field(sector, found.longitude, found.latitude, **settings), abs=0.03
    )
    run = check(sectors(NEAR), hills, agreement(tmp_path, f'line = "border"\nadvisory = true\n{FIELD_RULE}'))
    assert (row(run).verdict, run.sector_verdicts["verdict"][0]) == ("coordinate", "clear")


@pytest.mark.parametrize("protects", ["", "protects_mhz = [758, 763]"])
def test_the_advised_cut_clears_and_a_little_less_does_not(hills, tmp_path, protects):
    file = agreement(tmp_path, f'line = "border"\n{protects}\n{FIELD_RULE}')
    sector = {"longitude": 9.997}
    first = check(sectors(sector), hills, file).sector_verdicts.iloc[0]
    assert first["verdict"] == "coordinate"
    # The mask's 18 dBm per 5 MHz do not fall until the carrier's 57 dBm are down to them.
    assert first["reduce_power_db"] == pytest.approx(-first["margin_db"] + (38.99 if protects else 0), abs=0.02)
    again = sectors(*(sector | {"eirp_dbm": 60 - first["reduce_power_db"] + more} for more in (0, 0.03)))
    assert check(again, hills, file).sector_verdicts["verdict"].tolist() == ["clear", "coordinate"]


def test_a_preferential_pci_lifts_only_its_own_rule(hills):
    power_dbm = 60 + 45 - row(check(sectors(NEAR), hills), "border").field_dbuvm
    weak, strong = NEAR | {"eirp_dbm": power_dbm}, NEAR | {"eirp_dbm": power_dbm + 20}
    run = check(sectors(weak, weak | {"preferential_pci": "yes"}, weak | {"preferential_pci": "no"}, strong), hills)
    table = run.sector_verdicts
    assert table["verdict"].tolist() == ["coordinate", "clear", "coordinate", "coordinate"]
    assert table["preferential_pci_clears"].tolist() == ["yes", "", "yes", "no"]
    assert table["assumptions"].str.contains("PCI taken as").tolist() == [True, False, False, True]
    assert run.results[run.results["rule"] == PCI_RULE]["sector"].tolist() == [0, 2, 3]


def test_a_site_has_the_worst_verdict_of_its_sectors(hills):
    south = {"longitude": 9.995, "latitude": 54.05}
    run = check(
        sectors(south | {"eirp_dbm": 0}, south | {"eirp_dbm": 40}, {"longitude": 9.3, "eirp_dbm": 20}),
        hills,
        neighbours=[],
    )
    assert run.site_verdicts[["verdict", "neighbours"]].to_numpy().tolist() == [
        ["coordinate", "BB"],
        ["clear", ""],
    ]


def test_missing_terrain_is_undetermined_and_names_its_tiles(tmp_path):
    west = world.write_raster(tmp_path / "west.tif", np.full((1201, 1201), 50, "int16"), 9, 55)
    sites = sectors({"longitude": 9.93, "preferential_pci": "yes"}, {"longitude": 9.3, "eirp_dbm": 20})
    run = check(sites, west)
    assert run.sector_verdicts["verdict"].tolist() == ["undetermined", "clear"]
    assert run.sector_verdicts["missing_tiles"][0] in ("N54E010", "N53E009 N53E010 N54E010")
    assert row(run, "6 km").basis == "bound"
    east = world.write_raster(tmp_path / "east.tif", np.full((1201, 1201), 50, "int16"), 10, 55)
    assert "undetermined" not in check(sites, [west, east]).sector_verdicts["verdict"].tolist()


def test_a_site_without_terrain_is_not_taken_to_stand_at_sea_level(tmp_path):
    east = world.write_raster(tmp_path / "east.tif", np.full((1201, 1201), 50, "int16"), 9.6, 54.8)
    first = check(sectors({"longitude": 9.2}), east).sector_verdicts.iloc[0]
    assert first["verdict"] == "undetermined"
    assert "N54E009" in first["missing_tiles"] and "no height at the site" in first["assumptions"]


def test_a_large_void_is_named_as_one(tmp_path):
    heights = np.full((300, 400), 50, "float32")
    heights[115:125, 190:205] = np.nan
    terrain = world.write_raster(tmp_path / "a.tif", heights, 8, 55.4, 0.01)
    assert "N54E009(void)" in check(sectors({"longitude": 9.95}), terrain).sector_verdicts["missing_tiles"][0]


def test_every_country_in_reach_is_checked_unless_one_is_named(hills):
    sites = sectors({"latitude": 54.39, "longitude": 9.98})
    assert check(sites, hills, neighbours=[]).site_verdicts["neighbours"][0] == "BB CC"
    assert check(sites, hills, neighbours=["CC"]).site_verdicts["neighbours"][0] == "CC"


def test_an_empty_line_is_said_to_be_empty(hills, tmp_path):
    run = check(sectors(), hills, agreement(tmp_path, f'line = "40km"\n{FIELD_RULE}'))
    assert run.results.empty
    assert "40km line of 'r1' is empty in BB" in run.sector_verdicts["assumptions"][0]


def test_a_site_in_the_only_neighbour_is_refused_not_cleared():
    with pytest.raises(InputError, match="which is the neighbour"):
        check(sectors({}, {"longitude": 10.001}))


@pytest.mark.parametrize(
    ("place", "note"),
    [
        ({"longitude": 10.003}, "across the border in BB, 0.20 km"),
        ({"latitude": 53.999}, "at sea, 0.11 km"),
        ({"latitude": 53.2}, "at sea, 89"),
    ],
)
def test_masts_just_across_the_line_or_at_sea_stay_with_their_country(hills, place, note):
    first = check(sectors(place), hills, country="AA").sector_verdicts.iloc[0]
    assert first["country"] == "AA" and note in first["assumptions"]
