"""Each shape of rule against a value worked out by the second implementation, or by hand."""

import math
from datetime import date

import numpy as np
import pytest
import shapely
import world
from world import FIELD_RULE, GEOD, Oracle, agreement, check, row, sectors

from borderfield.core.errors import InputError
from borderfield.geo.lines import make_line
from borderfield.masks.plan import BandPlan

BORDER = f'line = "border"\n{FIELD_RULE}'
POINTS = [(10.02, 54.19), (10.05, 54.25), (10.1, 54.1), (10.03, 54.3), (10.2, 54.2)]
AT_POINTS = f"lat_lon = {[[lat, lon] for lon, lat in POINTS]}\n{FIELD_RULE}"
NEAR = {"longitude": 9.97}
NORTH = "[area.north]\nlat_lon = [[54.3, 9.9], [54.3, 10.1], [54.39, 10.1], [54.39, 9.9]]"


@pytest.fixture
def run(hills, tmp_path):
    def call(rows, *rules, head="", **more):
        return check(sectors(*rows), hills, agreement(tmp_path, *rules, head=head), **more)

    return call


@pytest.fixture(scope="module")
def oracle(hills):
    return Oracle(hills)


def near(value):
    """Figures are rounded up to 0.01 dB."""
    return pytest.approx(value + 0.005, abs=0.007)


def power_sum(fields):
    return 10 * np.log10(np.sum(10 ** (np.array(fields) / 10), axis=0))


def binds(result):
    return result.results["sector"].tolist()


def test_listed_points_with_the_rules_own_settings(run, oracle):
    rule = AT_POINTS.replace("height_m = 3", "height_m = 10").replace("time_percent = 10", "time_percent = 1")
    found = row(run([NEAR], rule + 'location_percent = 10\noptions = { rx_area = "urban", area_width_m = 100 }'))
    settings = {"rx_height_m": 10, "time_percent": 1, "location_percent": 10, "rx_area": "urban", "area_width_m": 100}
    assert (found.line, found.field_dbuvm) == ("points", near(oracle.fields(NEAR, POINTS, **settings).max()))


@pytest.mark.parametrize(
    ("sector", "protects", "width", "power_dbm", "centre_mhz"),
    [
        ({}, [758, 763], 5, 18, 760.5),
        ({"antennas": 4}, [758, 768], 5, 22 + 10 * math.log10(4), 765.5),
        ({"antennas": 4}, [703, 733], 5, -50, 705.5),
        ({}, [766, 771], 5, 10 * math.log10(0.3 * 1e6 + 0.4 * 10**2.2), 768.5),
        ({}, [758, 790], 8, 60 + 10 * math.log10(0.8), 772),
        ({"eirp_dbm": 20}, [763, 768], 5, 20 - 10 * math.log10(2), 765.5),
        ({"block_mhz": "763-778"}, [763, 768], 5, 60 - 10 * math.log10(2), 765.5),
        ({}, [788, 791], 5, 14 + 10 * math.log10(5 / 3), 789.5),
        ({}, [822, 827], 5, 60 - 10 * math.log10(2), 824.5),
        ({"frequency_mhz": 708, "station_type": "terminal", "eirp_dbm": 23}, [686, 694], 8, -42, 690),
        ({"frequency_mhz": 806}, [801, 821], 5, 60 - 10 * math.log10(2), 803.5),
    ],
)
def test_a_protected_range_takes_its_worst_window(run, oracle, sector, protects, width, power_dbm, centre_mhz):
    rule = AT_POINTS.replace("bandwidth_mhz = 5", f"bandwidth_mhz = {width}\nprotects_mhz = {protects}")
    found = row(run([NEAR | sector], rule, exhaustive=True))
    assert found.field_dbuvm == near(oracle.fields(NEAR, POINTS, power_dbm=power_dbm, frequency_mhz=centre_mhz).max())


def test_another_band_has_its_carrier_alone(run, oracle):
    sector = NEAR | {"frequency_mhz": 2655, "bandwidth_mhz": 20}
    result = run([sector], AT_POINTS, AT_POINTS + "protects_mhz = [2670, 2690]", exhaustive=True)
    assert result.results["rule"].tolist() == ["r1"]
    assert row(result).field_dbuvm == near(oracle.fields(sector, POINTS).max())


@pytest.mark.parametrize(
    ("content", "power_dbm"),
    [
        ("low_mhz,high_mhz,attenuation_db\n750,763,12\n", 18 - 12),
        ("low_mhz;high_mhz;limit_dbm;bandwidth_mhz;per\n758;763;23,5;1;cell\n", 23.5 + 10 * math.log10(5)),
        ("RBW 1 MHz\n" + "".join(f"{mhz + 0.5},-7\n" for mhz in range(755, 765)), -7 + 10 * math.log10(5)),
        ("RBW 1 MHz\n758.5,-90\n759.5,-90\n", 18 + 10 * math.log10(0.6)),
    ],
)
def test_a_file_can_take_the_masks_place(run, tmp_path, content, power_dbm):
    (tmp_path / "emission.csv").write_text(content)
    result = run([NEAR | {"emission_file": str(tmp_path / "emission.csv")}], AT_POINTS + "protects_mhz = [758, 763]")
    assert row(result).power_dbm == pytest.approx(power_dbm, abs=0.001)
    assert "emission.csv" in result.sector_verdicts["assumptions"][0]


def test_the_spectrum_of_another_carrier_is_refused(run, tmp_path):
    (tmp_path / "e.csv").write_text("RBW 1 MHz\n" + "".join(f"{f},{40 if f > 780 else -60}\n" for f in range(750, 788)))
    with pytest.raises(InputError, match="not of the carrier 768-778"):
        run([{"emission_file": str(tmp_path / "e.csv")}], BORDER)


def test_each_countrys_plan_shapes_the_mask_and_breaches_are_reported(run):
    rows = [{}, {"block_mhz": "758-768"}, {"frequency_mhz": 748}, {"eirp_dbm": 66}, {"eirp_dbm": 66, "antennas": 2}]
    rule = AT_POINTS + "protects_mhz = [738, 743]"
    core, with_sdl = run(rows, rule), run(rows, rule, plans={"AA": BandPlan.parse("sdl=738-758,cap=61")})
    assert (row(core).power_dbm, row(with_sdl).power_dbm) == (-4, 16)
    assert core.sector_verdicts["band_plan"].str[:24].tolist() == [
        "",
        "the carrier 768-778 MHz ",
        "outside the band plan of",
        "",
        "",
    ]
    assert with_sdl.sector_verdicts["band_plan"].str[:8].tolist() == ["", "the carr", "", "63.0 dBm", ""]


@pytest.mark.parametrize(
    ("how", "members"), [("carrier", [0]), ("cell", [0, 1]), ("site", [0, 1, 2]), ("network", [0, 1, 2, 3])]
)
def test_sums(run, oracle, how, members):
    rows = [
        NEAR | {"azimuth_deg": 90},
        NEAR | {"azimuth_deg": 90, "frequency_mhz": 783},
        NEAR | {"azimuth_deg": 20},
        {"longitude": 9.99, "latitude": 54.26, "azimuth_deg": 100},
    ]
    found = row(run(rows, AT_POINTS + f'sum = "{how}"'))
    assert found.field_dbuvm == near(power_sum([oracle.fields(rows[index], POINTS) for index in members]).max())
    assert found.contributors.count("(") == (len(members) if how != "carrier" else 0)


def test_a_sum_along_a_line_fails_where_each_alone_passes_and_the_cut_clears_it(run, oracle):
    power_dbm = 60 + 39.5 - row(run([NEAR], BORDER)).field_dbuvm
    rows = [NEAR | {"eirp_dbm": power_dbm, "frequency_mhz": mhz} for mhz in (763, 773, 783)]
    result = run(rows, BORDER, BORDER + 'sum = "site"')
    found = row(result, "r2")
    assert (row(result).verdict, found.verdict) == ("clear", "coordinate")
    assert found.field_dbuvm == near(power_sum([oracle.field(one, found.longitude, found.latitude) for one in rows]))
    assert found.field_dbuvm == row(run(rows, BORDER + 'sum = "site"', exhaustive=True)).field_dbuvm
    quieter = [one | {"eirp_dbm": power_dbm - found.reduce_power_db} for one in rows]
    assert row(run(quieter, BORDER + 'sum = "site"')).verdict == "clear"


def test_a_sum_with_missing_terrain_is_undetermined(tmp_path):
    terrain = world.write_raster(tmp_path / "a.tif", np.full((600, 600), 20, "int16"), 9.65, 54.45)
    rows = sectors({"eirp_dbm": 30}, {"longitude": 9.6})
    result = check(rows, terrain, agreement(tmp_path, BORDER + 'sum = "network"'))
    assert result.sector_verdicts["verdict"].tolist() == ["undetermined"] * 2


@pytest.mark.parametrize(("percent", "rank"), [(0, 0), (19, 0), (20, 1), (45, 2)])
def test_an_allowed_share_of_points(run, oracle, percent, rank):
    found = row(run([NEAR | {"eirp_dbm": 80}], AT_POINTS + f"allowed_percent = {percent}"))
    assert found.field_dbuvm == near(np.sort(oracle.fields(NEAR | {"eirp_dbm": 80}, POINTS))[::-1][rank])


def test_the_area_beyond_a_line(run, oracle):
    sector, rule = NEAR | {"eirp_dbm": 75}, f'line = "6km"\nbeyond = true\ngrid_km = 2\n{FIELD_RULE}'
    result = run([sector], rule, rule + "range_km = 20\nallowed_percent = 10", f'line = "6km"\n{FIELD_RULE}')
    # The grid's rows are 2 km of the longest degree apart, and its points 2 km along each row.
    grid = []
    for lat in np.arange(3000, 3060) * 2 / 111.7:
        step = 2 / GEOD.inv(0, lat, 0.001, lat)[2]
        grid += [(lon, lat) for lon in np.arange(300, 360) * step if 10 < lon < 10.5 and 54 < lat < 54.4]
    deep = [p for p in grid if min(GEOD.inv(*p, *q)[2] for q in ((10, p[1]), (10.5, p[1]), (p[0], 54))) > 6000]
    points = np.vstack([deep, make_line(world.BORDERS, "AA", "BB", 6).points])
    fields = oracle.fields(sector, points)
    assert row(result).line == "beyond 6km" and row(result).field_dbuvm == near(fields.max())
    counted = np.sort(fields[[GEOD.inv(9.97, 54.2, *point)[2] <= 20_000 for point in points]])[::-1]
    assert row(result, "r2").field_dbuvm == near(counted[len(counted) // 10])


def test_a_stretch_and_the_rest(run, oracle):
    result = run([NEAR], BORDER + 'inside = "north"', BORDER + 'outside = "north"', BORDER, head=NORTH, exhaustive=True)
    stretch = row(result)
    assert 54.3 <= stretch.latitude <= 54.39
    assert stretch.field_dbuvm == near(oracle.fields(NEAR, [(10, lat) for lat in np.linspace(54.3, 54.39, 102)]).max())
    assert row(result, "r2").field_dbuvm == pytest.approx(row(result, "r3").field_dbuvm, abs=1)


def test_islands_can_be_left_out(run):
    rule = 'line = "border"\nmin_distance_km = 1\n'
    result = run(
        [{"longitude": 9.73, "latitude": 54.01}], rule, rule + "min_island_km2 = 14", rule + "min_island_km2 = 12"
    )
    to_island, to_mainland = GEOD.inv(9.73, 54.01, 9.73, 53.88)[2], GEOD.inv(9.73, 54.01, 10, 54.0103)[2]
    assert result.results["value"].tolist() == pytest.approx(
        np.array([to_island, to_mainland, to_island]) / 1000, abs=0.002
    )


def test_only_paths_that_cross_the_pairs_border_count(run, oracle):
    # A geodesic bows north, so the path to the first point enters BB from CC.
    sector, points = {"longitude": 9.6, "latitude": 54.3999}, [(10.3, 54.3999), (10.49, 54.05)]
    path = shapely.LineString(GEOD.npts(9.6, 54.3999, *points[0], 50))
    assert path.intersection(shapely.LineString([(10, 54), (10, 55)])).y > 54.4
    assert oracle.field(sector, *points[0]) > oracle.field(sector, *points[1])
    rule = f"lat_lon = {[[lat, lon] for lon, lat in points]}\n{FIELD_RULE}"
    result = run([sector], rule, rule + "crossing_border = true", exhaustive=True)
    assert result.results["field_dbuvm"].tolist() == [
        near(oracle.fields(sector, points).max()),
        near(oracle.field(sector, *points[1])),
    ]


def test_pci_sets_and_a_three_country_zone(run):
    head = f'[party.AA]\npci = ["A", "B", "168-200"]\n[party.BB]\npci = ["D"]\n{NORTH}\npci = {{ AA = "A" }}'
    rows = [{"pci": pci} for pci in (83, 200, 201, 600, None)] + [
        {"pci": pci, "latitude": 54.35, "longitude": 9.95} for pci in (83, 84)
    ]
    rows += [{"pci": 201, "preferential_pci": "yes"}]
    assert binds(run(rows, BORDER + "when = { preferential_pci = false }", head=head)) == [2, 4, 6, 7]
    assert binds(run(rows, BORDER + "when = { preferential_pci = true }", head=head)) == [0, 1, 3, 4, 5, 7]


def test_alignment_compares_synchronisation_signals(run):
    rows = [
        {"technology": "LTE"},
        {"technology": "LTE", "frequency_mhz": 783},
        {"technology": "5G NR", "frequency_mhz": 783},
        {"technology": "NR", "ssb_mhz": 772.85},
        {"technology": "NR", "ssb_mhz": 770.45},
    ]
    head = "sync_tolerance_mhz = 0.2\n[party.BB]\nsync_mhz = [763, 773]"
    assert binds(run(rows, BORDER + "when = { aligned = true }", head=head)) == [0, 2, 3]


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ('technology = "NR"', [0, 2, 3]),
        ('operator = ["one"]', [0, 1, 3]),
        ("carriers_mhz = [778, 788]", [2]),
        ('station_type = "terminal"', [3]),
        ("within_km = 5", [1]),
        ('inside = "north"', [1]),
        ('outside = "north"', [0, 2, 3]),
    ],
)
def test_conditions_hold_unless_known_not_to(run, when, expected):
    rows = [
        {},
        {"technology": "LTE", "operator": "One", "latitude": 54.35, "longitude": 9.95},
        {"technology": "NR", "operator": "Two", "frequency_mhz": 783},
        {"station_type": "terminal", "frequency_mhz": 708},
    ]
    assert binds(run(rows, BORDER + f"when = {{ {when} }}", head=NORTH)) == expected


def test_an_arrangement_overrides_a_limit_on_its_own_spectrum(run):
    head = '[[arrangement]]\nname = "deal"\noperators = { AA = "One", BB = "Uno" }\n'
    head += "carriers_mhz = [768, 778]\nlimits_dbuvm = { r1 = 65 }"
    rows = [{"operator": "One"}, {"operator": "One", "frequency_mhz": 778}, {"operator": "Two"}, {}]
    assert run(rows, BORDER, head=head).results["limit_dbuvm"].tolist() == [65, 41, 41, 41]


def test_direction_and_dates(run):
    rows, rules = [{}, {"longitude": 10.1}], (BORDER + 'sites_of = "AA"', BORDER + "valid_until = 2030-06-30")
    for day, expected in ((date(2030, 6, 30), [[0, "r1"], [0, "r2"], [1, "r2"]]), (date(2030, 7, 1), [[0, "r1"]])):
        assert (
            run(rows, *rules, neighbours=["AA", "BB"], day=day).results[["sector", "rule"]].to_numpy().tolist()
            == expected
        )
    with pytest.raises(InputError, match="no agreement holds between AA and BB on 2020-01-01"):
        run(rows[:1], BORDER, head="valid_from = 2025-01-01", day=date(2020, 1, 1))


def test_several_agreements_each_for_its_own_neighbours(hills, tmp_path):
    sites = sectors({"latitude": 54.39, "longitude": 9.98})
    own = agreement(tmp_path, BORDER)
    free = agreement(tmp_path, head="no_coordination = true", name="free", parties='["AA", "CC"]')

    def outcome(*agreements):
        result = check(sites, hills, list(agreements), neighbours=[])
        return set(zip(result.results["neighbour"], result.results["agreement"], strict=True)), result.sector_verdicts[
            "assumptions"
        ][0]

    assert outcome(own, "cept-700")[0] == {("BB", "test"), ("CC", "cept-700")}
    rows, said = outcome("cept-700", free)
    assert rows == {("BB", "cept-700")} and "AA toward CC needs no coordination" in said
    rows, said = outcome(own)
    assert rows == {("BB", "test")} and "CC may be within reach, but was not checked" in said
    with pytest.raises(InputError, match="no agreement with CC"):
        check(sites, hills, own, neighbours=["CC"])


@pytest.mark.parametrize(
    ("rule", "head"),
    [
        (BORDER + "valid_until = 2020-01-01", ""),
        (BORDER + "when = { carriers_mhz = [791, 821] }", ""),
        (BORDER + "protects_mhz = [758, 763]", ""),
        (BORDER, "carriers_mhz = [758, 768]"),
        (BORDER, "supplements = true"),
    ],
)
def test_the_general_agreement_stays_unless_the_pairs_own_limits_the_carrier(hills, tmp_path, rule, head):
    result = check(sectors(NEAR), hills, [agreement(tmp_path, rule, head=head), "cept-700"])
    assert row(result, "border, non-preferential PCI").verdict == "coordinate"


def test_a_neighbour_whose_agreement_lacks_the_carrier_is_said_not_to_be_checked(hills, tmp_path):
    files = [
        agreement(tmp_path, BORDER, head="carriers_mhz = [758, 768]"),
        agreement(tmp_path, BORDER, name="north", parties='["AA", "CC"]'),
    ]
    assert (
        "BB may be within reach, but was not checked"
        in check(sectors(NEAR), hills, files, neighbours=[]).sector_verdicts["assumptions"][0]
    )
    lapsed = agreement(tmp_path, BORDER, head="valid_until = 2020-01-01")
    with pytest.raises(InputError, match="no agreement holds"):
        check(sectors(NEAR), hills, [lapsed, "aeronautical"])


def test_sectors_on_one_mast_are_summed_whatever_their_ids(run):
    result = run(
        [NEAR | {"site_id": "a"}, NEAR | {"site_id": "b"}], AT_POINTS, AT_POINTS + 'sum = "site"', exhaustive=True
    )
    assert row(result, "r2").field_dbuvm - row(result).field_dbuvm == pytest.approx(3.01, abs=0.011)


def test_least_distance(run):
    result = run([{}, {"longitude": 9.7}], 'line = "border"\nmin_distance_km = 12')
    assert row(result).value == pytest.approx(GEOD.inv(9.9, 54.2, 10, 54.2)[2] / 1000, abs=0.002)
    assert result.sector_verdicts["verdict"].tolist() == ["coordinate", "clear"]
    assert math.isnan(result.sector_verdicts["reduce_power_db"][0]), "no cut in power would help"


def test_eirp_toward_the_border(run):
    result = run([{"azimuth_deg": 90}, {"azimuth_deg": 330}], 'line = "border"\nmax_eirp_dbm = 55\nbandwidth_mhz = 5')
    # The border's northern end is the point nearest to the second beam.
    aside_deg = GEOD.inv(9.9, 54.2, 10, 54.4)[0] + 30
    assert result.results["value"].tolist() == [near(56.99), near(56.99 - 12 * (aside_deg / 65) ** 2)]
    assert result.sector_verdicts["reduce_power_db"].tolist() == [1.99, 0]


def test_antenna_height_in_a_belt(run):
    result = run(
        [{"height_m": 61}, {"height_m": 60}, {"height_m": 90, "longitude": 9.3}],
        "max_height_m = 60\nwhen = { within_km = 20 }",
    )
    assert result.sector_verdicts["verdict"].tolist() == ["coordinate", "clear", "clear"]


def test_sites_per_area_with_an_excepted_town(run):
    # A circle of 100 km² reaches 5.64 km. The sites are 4.45 km apart, and the last is in the town.
    rows = [{"latitude": lat, "longitude": 9.95} for lat in (54.16, 54.16, 54.2, 54.24, 54.28, 54.32)]
    result = run(rows, 'max_sites = 2\nper_km2 = 100\nwhen = { within_km = 10, outside = "north" }', head=NORTH)
    assert result.results["value"].tolist() == [2, 2, 3, 3, 2]
    assert result.site_verdicts["verdict"].tolist() == ["clear", "coordinate", "coordinate", "clear", "clear"]
