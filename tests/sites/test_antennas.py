import contextlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import world
from hypothesis import given
from hypothesis import strategies as st

from borderfield.core.errors import InputError
from borderfield.sites import antennas, hcm_codes
from borderfield.sites.library import Library
from borderfield.sites.mapping import Reading
from borderfield.sites.pattern_files import parse_patterns, read_patterns
from borderfield.sites.reader import read_sites
from support import shared

# A 60° sector, 30 dB down behind, whose beam is 10° high and points 6° below the horizon.
SIGNED = (np.arange(360) + 180) % 360 - 180
ACROSS = np.minimum(12 * (SIGNED / 60) ** 2, 30).round(3)
DOWN = np.where(abs(SIGNED) < 90, np.minimum(12 * ((SIGNED - 6) / 10) ** 2, 18), 30).round(3)


def lines(losses, angles=range(360), gap=" "):
    return "".join(f"{angle}{gap}{loss}\n" for angle, loss in zip(angles, losses, strict=True))


MSI = f"NAME Panel\nFREQUENCY 780\nGAIN 15\nTILT\nHORIZONTAL 360\n{lines(ACROSS)}VERTICAL 360\n{lines(DOWN)}"
NSMA = (
    f"REVNUM:,TIA/EIA-804-B\nMODNUM:,Panel\nGUNITS:,DBI/DBR\nMDGAIN:,17.15\n"
    f"PATCUT:,H\nNUPOIN:,360\n{lines(-ACROSS, SIGNED, ',')}"
    f"PATCUT:,V\nNUPOIN:,360\n{lines(-DOWN, -SIGNED, ',')}ENDFIL:,EOF\n"
)
ATOLL = "Name\tGain (dBi)\tPattern\nPanel\t17,15\t" + f"2 0 0 360 {lines(ACROSS)}1 0 360 {lines(DOWN)}0".replace(
    "\n", " "
)


def antenna(library=None, **row):
    """The loss as a function of azimuth and elevation, and the sector as read."""
    found = read_sites([world.sectors(row)], Reading(), [(100, 4000)], library=Library([library] if library else []))
    records, patterns = antennas.compile_antennas(found.sectors)
    record = records.view(np.recarray)[0]
    patterns = patterns._replace(codes=patterns.codes.view(np.recarray))

    def loss(azimuth, elevation=0.0):
        return antennas.loss_db(patterns, record, azimuth, elevation)

    loss.least = lambda *box: antennas.least_loss_db(patterns, record, *box)
    return loss, found


@pytest.fixture
def library(tmp_path):
    (tmp_path / "panel.pln").write_text(MSI)
    (tmp_path / "sheet.pdf").write_bytes(b"%PDF\0")
    return tmp_path


@pytest.mark.parametrize(
    "content", [MSI, MSI.replace(" ", "\t").replace(".", ","), MSI.replace("GAIN 15", "gain 17.15 dBi"), NSMA, ATOLL]
)
def test_each_format_gives_the_same_front_side_and_back(tmp_path, content):
    (tmp_path / "file.txt").write_bytes(content.replace("\n", "\r\n").encode())
    loss, found = antenna(tmp_path, antenna="panel", azimuth_deg=100, eirp_dbm=None, tx_power_dbm=46, feeder_loss_db=1)
    assert found.sectors["eirp_dbm"][0] == pytest.approx(62.15)
    assert [loss(100, -6), loss(100), loss(100, 4), loss(130, -6), loss(70), loss(280)] == pytest.approx(
        [0, 4.32, 12, 3, 7.32, 30]
    )


def test_the_horizontal_cut_runs_clockwise(tmp_path):
    (tmp_path / "turned.msi").write_text(MSI.replace(lines(ACROSS), lines(np.roll(ACROSS, 30))))
    loss, found = antenna(tmp_path, antenna="turned.msi", azimuth_deg=350)
    assert (loss(20, -6), loss(320, -6)) == pytest.approx((0, 12))
    assert "peaks 30° off" in " ".join(found.assumptions[0])


@pytest.mark.parametrize(("tilt", "peak"), [(None, -6), (0, -6), (6, -6), (9, -9), (2, -2)])
def test_electrical_tilt_is_not_added_to_a_pattern_that_has_it(library, tilt, peak):
    assert antenna(library, antenna="panel", azimuth_deg=0, electrical_tilt_deg=tilt)[0](0, peak) == pytest.approx(0)


def test_mechanical_tilt_turns_with_the_azimuth_and_lifts_the_back():
    loss, _ = antenna(azimuth_deg=90, beamwidth_deg=300, vertical_beamwidth_deg=10, mechanical_tilt_deg=8)
    assert [loss(90, -8), loss(90), loss(180), loss(270, 8), loss(270)] == pytest.approx([0, 7.68, 1.08, 4.32, 12])


def test_without_an_azimuth_a_pattern_radiates_all_round(library):
    loss, _ = antenna(library, antenna="panel")
    assert [loss(azimuth, -6) for azimuth in (0, 90, 180)] == [0, 0, 0]


@pytest.mark.parametrize(
    "row",
    [
        {"vertical_beamwidth_deg": 7},
        *({"antenna": name} for name in ("panel", "033EA01 045TA10", "040LA02/030PF04", "330WC25", "020EB05 010EA03")),
    ],
)
@pytest.mark.parametrize("mechanical", [0, 7, -12])
def test_the_least_loss_is_never_above_a_real_one(library, row, mechanical):
    loss, _ = antenna(library, azimuth_deg=350, electrical_tilt_deg=3, mechanical_tilt_deg=mechanical, **row)
    random = np.random.default_rng(0)
    for _ in range(400):
        azimuth, spread = random.uniform(-180, 180), random.choice([0, 1, 20, 180])
        low, high = np.sort(random.uniform(-1, 1, 2) * random.choice([2, 15, 89]))
        ray = azimuth + spread * random.uniform(-1, 1), random.uniform(low, high)
        assert loss.least(azimuth, spread, low, high) <= loss(*ray) + 1e-9


def test_patterns_and_codes_give_the_same_in_the_fast_and_the_exhaustive_search(library, hills):
    rows = [
        {"antenna": name, "azimuth_deg": azimuth, "mechanical_tilt_deg": 2}
        for name in ("panel", "033EA01 030PF04")
        for azimuth in (20, 90, 250)
    ]
    fast, full = (
        world.check(world.sectors(*rows), hills, antennas=[library], exhaustive=mode).results for mode in (False, True)
    )
    computed = fast["basis"] == "computed"
    assert (fast["field_dbuvm"] >= full["field_dbuvm"]).all() and computed.sum() > 8
    assert fast["field_dbuvm"][computed].tolist() == full["field_dbuvm"][computed].tolist()


def test_hcm_reference_diagrams():
    for row in pd.read_csv(shared("reference/hcm/antenna_codes.csv")).itertuples():
        assert hcm_codes.relative_field(hcm_codes.parse_code(row.code), row.angle_deg) == pytest.approx(
            row.rho, abs=2e-5
        ), row
    for code in shared("reference/hcm/antenna_invalid.txt").read_text().splitlines():
        with pytest.raises(InputError):
            hcm_codes.parse_code(code)


def test_hcm_reference_combinations():
    for row in pd.read_csv(shared("reference/hcm/antenna_3d.csv")).itertuples():
        horizontal, vertical = hcm_codes.parse_code(row.code_h), hcm_codes.parse_code(row.code_v)
        # The program leaves a TA code's azimuth unwrapped. A check wraps it, so the diagrams get it raw here.
        direction, tilt_deg = (
            (row.path_azimuth_deg - row.ant_azimuth_deg, row.path_elevation_deg),
            -row.ant_elevation_deg,
        )
        if vertical.form != hcm_codes.ELECTRICAL:
            tipped = np.rec.array([(row.ant_azimuth_deg, tilt_deg, 0, 0, 0, 0, 0)], dtype=antennas.ANTENNA)[0]
            direction = antennas.in_antenna_frame(tipped, row.path_azimuth_deg, row.path_elevation_deg)
        assert hcm_codes.loss_db(horizontal, vertical, *direction, tilt_deg) == pytest.approx(
            row.attenuation_db, abs=0.05
        ), row


def test_a_code_is_not_deaf_across_north():
    assert antenna(antenna="033LA01 045TA10", azimuth_deg=350)[0](10) == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(
    ("name", "gain_dbi", "tilt_deg", "warning"),
    [
        ("80010664_0821_x_co_m45_02t.msi", 14.34, 2, None),
        ("80010465_0791_x_co.msi", 5.25, None, None),
        ("80010083_0824_X_CO.msi", 15, 0, None),
        ("733359_0902_X_CO.msi", 16.65, 6, None),
        ("TQJ-8010-9011DT0_0791_CO_P45_00T.msi", 10, 0, "far from the horizon"),
        ("TQJ-8010-9011DT0_0791_CO_P45_00T.msi.adf", 10, 0, None),
        ("AMB4520R8v06_1845_P45_04T_y1.msi", 18.61, 4, "off its azimuth"),
        ("HWXX-6516DS1-VTM_Port 1 +45_00DT_1785.csv", 16.554, 0, None),
        ("SV460-SF2SNM_0890_00T.msi", 17.15, 0, None),
        ("JZ003_-45_617_03DT_Lr1", 14.15, 3, None),
    ],
)
def test_vendors_patterns(name, gain_dbi, tilt_deg, warning):
    pattern = Library([shared("real/antennas")]).find(name)
    assert pattern.gain_dbi == pytest.approx(gain_dbi)
    assert tilt_deg is None or pattern.downtilt_deg == pytest.approx(tilt_deg, abs=1)
    assert [warning in text for text in pattern.warnings] == [True] * bool(warning)


def test_a_real_tilted_pattern_at_the_horizon():
    assert antenna(shared("real/antennas"), antenna="733359", azimuth_deg=0)[0](0) == pytest.approx(13.8, abs=0.1)


def test_a_converted_file_of_gains_equals_its_source():
    source, converted = (
        read_patterns(shared(f"real/antennas/TQJ-8010-9011DT0_0791_CO_P45_00T.{end}"))[0] for end in ("msi", "msi.adf")
    )
    assert np.sort(converted.horizontal_db[:-1]) == pytest.approx(np.sort(source.horizontal_db[:-1]), abs=0.01)
    assert np.corrcoef(converted.horizontal_db, source.horizontal_db)[0, 1] > 0.9, "not read upside down"


def test_a_private_layout_is_refused():
    with pytest.raises(InputError, match="not an antenna pattern"):
        read_patterns(shared("real/antennas/Huawei_A104518R1V07.txt"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MSI[:-200], "cut short"),
        (MSI[: MSI.index("VERT")], "no vertical cut"),
        (MSI.replace("\n9 ", "\n9 x"), "line 15"),
        (ATOLL[:-300], "cut short"),
        (NSMA.replace("DBI/DBR", ""), "GUNITS"),
    ],
)
def test_damaged_patterns_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_patterns(content.encode(), Path("a"))


@given(
    st.sampled_from([MSI, NSMA, ATOLL]),
    st.integers(0, 200) | st.integers(0, 6000),
    st.integers(0, 40),
    st.binary(max_size=6) | st.sampled_from([b"\n", b"-", b"9e99", b",", b"\nVERTICAL\n"]),
)
def test_any_bytes_give_a_pattern_or_our_error(content, at, length, new):
    with contextlib.suppress(InputError):
        for pattern in parse_patterns(content.encode()[:at] + new + content.encode()[at + length :], Path("a")):
            assert pattern.horizontal_db.min() == pattern.vertical_db.min() == 0 and abs(pattern.downtilt_deg) <= 90
