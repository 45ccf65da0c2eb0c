import csv
import io
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from borderfield.core.errors import InputError
from borderfield.masks.mask import base_station_mask, terminal_mask
from borderfield.masks.plan import Band, BandPlan, blocks_touched


def limit_at(mask, mhz):
    (stretch,) = [stretch for stretch in mask if stretch.low_mhz < mhz < stretch.high_mhz]
    return stretch.limit_dbm, stretch.bandwidth_mhz, stretch.per, stretch.table


# Every figure of Tables 2 to 8: block, plan, frequency, and what the Decision sets there.
@pytest.mark.parametrize(
    ("block", "plan", "mhz", "expected"),
    [
        ("758-768", "core", 760, (64, 5, "antenna", 2)),
        ("758-768", "cap=61", 760, (61, 5, "antenna", 2)),
        ("758-768", "core", 710, (-50, 5, "cell", 3)),
        ("758-768", "ppdr=2x5", 700, (-50, 5, "cell", 3)),
        ("758-768", "ppdr=2x3", 734, (-52, 3, "cell", 3)),
        ("758-768", "m2m,narrowband", 734, (-64, 0.2, "cell", 3)),
        ("758-768", "core", 840, (-49, 5, "cell", 3)),
        ("758-768", "core", 780, (16, 5, "antenna", 3)),
        ("778-788", "sdl=738-758", 740, (16, 5, "antenna", 3)),
        ("778-788", "ppdr=2x5", 755, (16, 5, "antenna", 3)),
        ("758-768", "m2m", 790, (14, 3, "antenna", 3)),
        ("758-768", "ppdr=both,narrowband", 790, (2, 0.2, "antenna", 3)),
        ("758-768", "core", 800, (16, 5, "antenna", 3)),
        ("768-773", "core", 760, (18, 5, "antenna", 4)),
        ("768-773", "core", 765, (22, 5, "antenna", 4)),
        ("768-773", "core", 775, (22, 5, "antenna", 4)),
        ("768-773", "core", 780, (18, 5, "antenna", 4)),
        ("758-763", "core", 750, (18, 5, "antenna", 4)),
        ("738-743", "sdl=738-758,m2m", 737, (22, 5, "antenna", 4)),
        ("738-743", "sdl=738-758,m2m", 734, (-52, 3, "cell", 3)),
        ("738-743", "sdl=738-758", 730, (-50, 5, "cell", 3)),
        ("783-788", "core", 790, (21, 3, "antenna", 5)),
        ("778-783", "core", 790, (16, 3, "antenna", 5)),
        ("783-788", "m2m,narrowband", 790, (11, 0.2, "antenna", 5)),
        ("778-783", "m2m,narrowband", 790, (4, 0.2, "antenna", 5)),
        ("783-788", "core", 793, (19, 5, "antenna", 5)),
        ("778-783", "core", 793, (17, 5, "antenna", 5)),
        ("783-788", "core", 798, (17, 5, "antenna", 5)),
        ("778-783", "core", 798, (16, 5, "antenna", 3)),
        ("778-788", "core", 749, (16, 5, "antenna", 6)),
        ("778-788", "core", 747, (-4, 5, "antenna", 6)),
        ("778-788", "sdl=748-758", 739, (16, 5, "antenna", 6)),
        ("778-788", "sdl=748-758", 737, (-4, 5, "antenna", 6)),
        ("778-788", "ppdr=2x5", 747, (-4, 5, "antenna", 6)),
        ("758-768", "core", 700, (-32, 1, "cell", 7)),
        ("758-768", "ppdr=2x5,pmse=694-698", 696, (-32, 1, "cell", 7)),
        ("758-768", "core", 790, (14, 3, "antenna", 7)),
        ("758-768", "core", 600, (-23, 8, "cell", 8)),
    ],
)
def test_base_station_figures(block, plan, mhz, expected):
    assert limit_at(base_station_mask(Band.parse(block), BandPlan.parse(plan)), mhz) == expected


def test_terminal_figures():
    found = [(*stretch[:4], stretch.table) for stretch in terminal_mask(Band(703, 713), BandPlan())]
    assert found == [
        (470, 694, -42, 8, 12),
        (694, 698, -7, 4, 10),
        (698, 703, 2, 5, 10),
        (703, 713, 23, 10, 9),
        (733, 738, 2, 5, 11),
        (738, 753, -6, 5, 11),
        (753, 758, -18, 5, 11),
    ]


def test_the_command_prints_a_whole_mask(cli):
    status, text = cli("mask", "--block", "778-788", "--csv")
    header, *rows = csv.reader(io.StringIO(text))
    assert status == 0 and header == ["low_mhz", "high_mhz", "limit_dbm", "bandwidth_mhz", "per", "element", "table"]
    assert " ".join("{}-{}:{}/{}".format(*row) for row in rows) == (
        "470-694:-23/8 694-703:-32/1 703-733:-50/5 733-748:-4/5 748-758:16/5 758-768:16/5 768-773:18/5 773-778:22/5 "
        "778-788:64/5 788-791:21/3 791-796:19/5 796-801:17/5 801-821:16/5 832-862:-49/5"
    )


@st.composite
def legal_blocks(draw):
    ppdr = draw(st.sampled_from([None, "2x5", "2x3", "both"]))
    top = 753 if ppdr in ("2x5", "both") else 758
    sdl = draw(st.none() | st.sampled_from([Band(low, top) for low in range(738, top, 5)]))
    plan = BandPlan(sdl, ppdr, m2m=draw(st.booleans()), narrowband=draw(st.booleans()))
    ranges = [Band(758, 788), *[sdl] * bool(sdl), *[Band(753, 758)] * plan.has_2x5]
    blocks = [Band(a, b) for low, high in ranges for a in range(low, high, 5) for b in range(a + 5, high + 1, 5)]
    return draw(st.sampled_from(blocks + [Band(788, 791)] * plan.has_2x3)), plan


@given(legal_blocks())
def test_every_legal_mask_has_no_gap_or_overlap(legal):
    block, plan = legal
    mask = base_station_mask(block, plan)
    assert (mask[0].low_mhz, mask[-1].high_mhz) == (470, 862)
    assert all(stretch.low_mhz < stretch.high_mhz for stretch in mask)
    assert [(a.high_mhz, b.low_mhz) for a, b in pairwise(mask) if a.high_mhz != b.low_mhz] == [(821, 832)]
    assert [stretch.band for stretch in mask if stretch.table == 2] == [block]


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ("--block 758-765", "point 1(a)"),
        ("--block 783-793", "point 1(b)"),
        ("--block 703-713", "point 1(b)"),
        ("--block 760-770", "point 1(c)"),
        ("--block 758-768 --terminal", "point 1(b)"),
        ("--block 704-709 --terminal", "point 1(c)"),
        ("--block 758-768 --sdl 738-753", "point 2(a)"),
        ("--block 758-768 --sdl 738-758 --ppdr 2x5", "point 2(a)"),
        ("--block 758-768 --sdl 733-758", "point 2(b)"),
        ("--block 740-745 --sdl 738-758", "point 2(d)"),
        ("--block 748-758", "points 2 and 3"),
        ("--block 738-743 --sdl 748-758", "points 2 and 3"),
        ("--block 758-768 --ppdr 2x10", "point 3"),
        ("--block 788-791", "points 3 and 4"),
        ("--block 758-768 --pmse 703-710", "point 5"),
        ("--block 758-768 --cap 65", "Table 2"),
        ("--block 768-758", "from low to high"),
    ],
)
def test_what_the_decision_forbids_is_refused_with_its_point(cli, options, point):
    status, text = cli("mask", *options.split())
    assert status == 2 and point in text


def test_a_station_above_788_mhz_is_told_what_is_assumed(cli):
    status, text = cli("mask", "--block", "788-791", "--m2m")
    assert status == 0 and "has no mask" in text and "transition (assumed)" in text


@pytest.mark.parametrize(
    ("carrier", "block"), [((768, 778), (768, 778)), ((769, 774), (768, 778)), ((788.5, 789.9), (788, 791))]
)
def test_the_blocks_that_a_carrier_touches(carrier, block):
    assert blocks_touched(Band(*carrier)) == block


@pytest.mark.parametrize("text", ["sdl", "cap=high", "ppdr=2x5,ppdr=2x3", "tdd"])
def test_a_faulty_plan_is_refused(text):
    with pytest.raises(InputError):
        BandPlan.parse(text)
