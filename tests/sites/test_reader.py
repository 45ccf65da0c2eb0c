"""The same data in any form gives the same sectors; what is ambiguous or wrong is refused."""

import contextlib
import json
import sqlite3
import zipfile

import geopandas
import pandas as pd
import pyproj
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from borderfield.core import tables, text
from borderfield.core.errors import InputError
from borderfield.core.numbers import parse_number
from borderfield.core.vectors import parse_json
from borderfield.sites.coordinates import parse_angle, parse_position
from borderfield.sites.exchange_file import exchange_table
from borderfield.sites.mapping import Reading
from borderfield.sites.mapping_file import save_mapping, with_mapping
from borderfield.sites.reader import read_sites
from support import shared

CLEAN = """site_id,sector_id,latitude,longitude,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm,azimuth_deg
007,Łódź-1,52.5125,14.75,30.5,773,10,62.15,270
08,Żary-1,51.625,15.125,41,783,5,52.15,
"""
TABLE = pd.DataFrame([line.split(",") for line in CLEAN.splitlines()[1:]], columns=CLEAN.splitlines()[0].split(","))
COLUMNS = list(TABLE.columns)
EXPECTED = [
    ["007", "Łódź-1", 52.5125, 14.75, 30.5, 773, 10, 62.15, 270],
    ["08", "Żary-1", 51.625, 15.125, 41, 783, 5, 52.15, 0],
]


@pytest.fixture
def read(tmp_path):
    def call(*contents, bands=((694, 791),), **options):
        paths = []
        for number, content in enumerate(contents):
            paths.append(content if hasattr(content, "suffix") else tmp_path / f"sites{number or ''}.csv")
            if not hasattr(content, "suffix"):
                paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sites(paths, Reading(**options), list(bands))

    return call


def assert_expected(found):
    assert found.sectors[COLUMNS].to_numpy().tolist() == [pytest.approx(row, abs=1e-6) for row in EXPECTED]
    assert found.sectors["omnidirectional"].tolist() == [False, True]


def one(**cells):
    row = dict(TABLE.iloc[0]) | cells
    return pd.DataFrame([{name: value for name, value in row.items() if value is not None}]).to_csv(index=False)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace(",", ";").replace(".", ",").encode("cp1250"),
        "sep=|\n" + CLEAN.replace(",", "|").replace("\n", "\r"),
        "Sites, as of May\n\n,,,\n" + CLEAN.replace("\n0", "\n\n,,,,,,,,\n0").replace(",", " , "),
        CLEAN + CLEAN.splitlines()[0],
        CLEAN.replace("eirp_dbm", "EIRP").replace("deg\n", "deg\n,,°,°,[m],MHz,MHz,dBm,°\n"),
        b"Stray \xe9\n" + CLEAN.encode(),
        "Standort;Sektor;Breite;Länge;Antennenhöhe [m];Frequenz [kHz];Bandbreite (MHz);ERP (W);Azimut (°)\n"
        "007;Łódź-1;52°30'45\"N;14°45'0\"E;30,5;773000;10;1 000;-90\n"
        "08;Żary-1;N 51 37,5;15E07'30\";41;783.000,0;5;100;omni\n",
        "SITE ID,Cell,Coordinates,Height (ft),EARFCN,BW,Tx power (dBW),Gain (dBd),Feeder loss (dB),Bearing\n"
        '007,Łódź-1,"52.5125, 14.75",100.0656168,9360,10 MHz,16,15,1,270°\n'
        "08,Żary-1,015E073051N3730,134.5144357,9460,5000 kHz,6,15,1,n/a\n",
    ],
)
def test_text_in_its_usual_forms(read, content):
    assert_expected(read(content))


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".kml", ".shp", ".zip", ".kmz"])
def test_vector_files(read, tmp_path, suffix):
    short = {"frequency_mhz": "freq_mhz", "bandwidth_mhz": "bw_mhz", "azimuth_deg": "azimuth"}
    points = geopandas.points_from_xy(TABLE["longitude"], TABLE["latitude"], crs=4326)
    frame = geopandas.GeoDataFrame(TABLE.drop(columns=["latitude", "longitude"]).rename(columns=short), geometry=points)
    inner = {".zip": ".shp", ".kmz": ".kml"}.get(suffix, suffix)
    (tmp_path / "in").mkdir()
    path = tmp_path / "in" / f"sites{inner}"
    (frame if inner == ".kml" else frame.to_crs(2180)).to_file(path, driver="KML" if inner == ".kml" else None)
    if inner != suffix:
        with zipfile.ZipFile(path := tmp_path / f"sites{suffix}", "w") as archive:
            for file in (tmp_path / "in").iterdir():
                archive.write(file, file.name)
    assert_expected(read(path))


def test_a_bare_list_of_features(read):
    rows = TABLE.to_dict("records")
    shapes = [
        {"type": "Point", "coordinates": [float(row.pop("longitude")), float(row.pop("latitude")), 9]} for row in rows
    ]
    assert_expected(
        read(
            json.dumps([{"type": "Feature", "geometry": g, "properties": p} for g, p in zip(shapes, rows, strict=True)])
        )
    )


SITES, SECTORS = TABLE[["site_id", "latitude", "longitude"]], TABLE.drop(columns=["latitude", "longitude"])


def test_a_sites_table_is_joined_to_a_sectors_table(read, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "plan.db")) as database:
        SITES.to_sql("sites", database, index=False)
        SECTORS.to_sql("cells", database, index=False)
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as book:
        book.add_worksheet("Read me").write(0, 0, "Notes")
        for table in (SECTORS, SITES):
            sheet = book.add_worksheet()
            for number, cells in enumerate([["Export"], [], table.columns, *table.to_numpy()]):
                sheet.write_row(
                    number, 1, [float(c) if c.replace(".", "").isdigit() and c[0] != "0" else c for c in cells]
                )
    assert_expected(read(tmp_path / "plan.db"))
    assert_expected(read(tmp_path / "plan.xlsx"))
    found = read(SECTORS.to_csv(index=False), SITES.to_csv(index=False) + "9,50,20\n")
    assert_expected(found)
    assert found.left_out[["row", "reason"]].to_numpy().tolist() == [[4, "a site without sectors"]]
    with pytest.raises(InputError, match="row 3: no site has the id '08'"):
        read(SECTORS.to_csv(index=False), SITES[:1].to_csv(index=False))
    with pytest.raises(InputError, match="two sites have the id"):
        read(SECTORS.to_csv(index=False), SITES.to_csv(index=False) + "08,50,20\n")


def test_a_sheet_that_goes_on_without_a_header_is_refused(read, tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx", engine="xlsxwriter") as book:
        TABLE.to_excel(book, sheet_name="first", index=False)
        TABLE.to_excel(book, sheet_name="more", index=False, header=False)
    with pytest.raises(InputError, match="'more' seems to go on"):
        read(tmp_path / "two.xlsx")


def test_an_opendocument_sheet(read, tmp_path):
    cells = (
        "".join(
            f'<table:table-cell office:value-type="string"><text:p>{c}</text:p></table:table-cell>'
            for c in line.split(",")
        )
        for line in CLEAN.splitlines()
    )
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    with zipfile.ZipFile(tmp_path / "sites.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="a">{rows}</table:table></office:document-content>',
        )
    assert_expected(read(tmp_path / "sites.ods"))


def test_several_lists_and_a_national_grid(read):
    x, y = pyproj.Transformer.from_crs(4326, 2180, always_xy=True).transform(15.125, 51.625)
    second = TABLE[1:].drop(columns=["latitude", "longitude"]).assign(X=x, Y=y).to_csv(index=False)
    found = read(one(), second, crs="EPSG:2180")
    assert_expected(found)
    assert "x is taken as the easting" in found.notes[0]
    with pytest.raises(InputError, match="x and y need --crs"):
        read(second)


@pytest.mark.parametrize(
    ("cells", "column", "value"),
    [
        ({"frequency_mhz": None, "NR-ARFCN": 152600}, "frequency_mhz", 763),
        ({"frequency_mhz": None, "frequency": 783_000_000}, "frequency_mhz", 783),
        ({"frequency_mhz": "773,000"}, "frequency_mhz", 773),
        ({"eirp_dbm": None, "erp_dbw": 30}, "eirp_dbm", 62.15),
        ({"eirp_dbm": None, "EIRP": "2 kW"}, "eirp_dbm", 63.0103),
        ({"eirp_dbm": None, "erp_dbw": 30, "gain_dbi": 17}, "eirp_dbm", 62.15),
        ({"eirp_dbm": 50, "erp_dbw": 30}, "eirp_dbm", 62.15),
        ({"eirp_dbm": 45, "rs_power_dbm": 18, "gain_dbi": 15}, "eirp_dbm", 60.7815),
        ({"azimuth_deg": -1}, "omnidirectional", True),
        # 600 subcarriers and two ports are 30.79 dB.
        ({"eirp_dbm": None, "rs_power_dbm": 15.2, "gain_dbi": 16, "antennas": 2}, "eirp_dbm", 61.9918),
    ],
)
def test_other_ways_to_give_a_value(read, cells, column, value):
    assert read(one(**cells)).sectors[column][0] == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (one(eirp_dbm=None, Power=60), "does not say which power.*--column"),
        (one(eirp_dbm=None, ERP=60), "no unit"),
        (one(eirp_dbm=None, erp_w="1,234"), "may mean 1.234 or 1234"),
        (one(eirp_dbm=None, erp_w="1.234").replace(",", ";").replace("52.5125", "52,5125"), "may mean"),
        (one(eirp_dbm=None, tx_power_dbm=46), "needs gain_dbi"),
        (one(eirp_dbm=None, tx_power_dbm=46, **{"Gain (dB)": 15}), "no unit"),
        (one(eirp_dbm=1000), "outside the possible"),
        (one(Tilt=4), "does not say which tilt"),
        (one(frequency_mhz=700), "the band's name"),
        (one(earfcn=9460), "disagree"),
        (one(low_mhz=770.5, high_mhz=775.5), "bandwidth and edges disagree"),
        (one(frequency_mhz=9360), "looks like an EARFCN"),
        (one(frequency_mhz=77.3), "lost a digit"),
        (one(frequency_mhz=None, nr_arfcn=9360), "below any band"),
        (one(frequency_mhz="773,783"), "may be a list"),
        (one(azimuth_deg="0,120"), "may be a list"),
        (one(azimuth_deg="30,90"), "may be a list"),
        (one(height_m="30 dBm"), "not a number in m or ft"),
        (one(height_m="inf"), "not a number"),
        (one(azimuth_deg="0/120/240"), "not a number"),
        (one(latitude="14°45'E"), "swapped"),
        (one(longitude="14°45'O"), "east in German"),
        (one(latitude="52°75'00\"N"), "beyond 60"),
        (one(technology="LTE", pci=600), "at most 503"),
        (one(preferential_pci="maybe"), "neither yes nor no"),
        (one(antenna="K742"), "no pattern 'K742'"),
        (CLEAN.replace("30.5", "30,5"), "row 2: it has 10 cells under 9 headers"),
        (CLEAN.replace("Łódź", '"Łódź'), "stray quotation mark"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_decimal_option_settles_thousands(read):
    content = one(eirp_dbm=None, eirp_w="1,000")
    assert [read(content, decimal=mark).sectors["eirp_dbm"][0] for mark in ".,"] == [60, 30]


def test_rows_that_are_left_out_are_all_accounted_for(read):
    more = "a,a,52,15,30,1842.5,20,,\nb,b,52,15,30,718,10,23,\nc,c,52,15,high,773,10,60,\nold,d,52,15,30,773,10,60,\n"
    found = read(CLEAN + more, skip_bad_rows=True, filters=["site_id!=o*"])
    assert_expected(found)
    reasons = [
        "another band",
        "an uplink carrier",
        "faulty: height_m: 'high' is not a number",
        "the filter site_id!=o*",
    ]
    assert found.left_out[["row", "reason"]].to_numpy().tolist() == [
        [4 + i, reason] for i, reason in enumerate(reasons)
    ]


def test_very_many_faulty_rows_are_listed_by_kind(read):
    with pytest.raises(InputError, match=r"rows 4-303: height_m: 'h0' is not a number, and the like"):
        read(CLEAN + "".join(f"a,a,52,15,h{number},773,10,60,\n" for number in range(300)))


def test_ids_are_made_up_and_a_repeated_one_is_kept_apart(read):
    head = "latitude,longitude,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm,site_id\n"
    found = read(
        head
        + "".join(
            f"{lat},15,30,773,10,60,{name}\n" for lat, name in [(52, ""), (52, ""), (53, ""), (50, "A"), (51, "A")]
        )
    )
    assert found.sectors["sector_id"].tolist() == ["site-1-1", "site-1-2", "site-2-1", "A-1", "A-1"]
    assert found.sectors["site"].tolist() == [0, 0, 1, 2, 3]


def test_doubtful_values_are_noted(read):
    notes = read(one(height_m=640, eirp_dbm=30, electrical_tilt_deg=-4)).assumptions[0]
    assert all(part in " ".join(notes) for part in ("above sea level", "check its unit", "upward", "65° assumed"))


def test_a_mapping_is_saved_and_used_again(read, tmp_path):
    reading = Reading(
        columns=[("erp_dbw", 'Moc "max"'), ("ignore", "Tilt")], assume={"height_m": "40"}, filters=["site_id=007"]
    )
    save_mapping(reading, tmp_path / "map.toml")
    again = with_mapping(Reading(), tmp_path / "map.toml")
    assert again == reading
    found = read(one(eirp_dbm=None, height_m=None, Tilt=3, **{'Moc "max"': 30}), **vars(again))
    assert found.sectors[["eirp_dbm", "height_m"]].to_numpy().tolist() == [[62.15, 40]]


def test_input_past_a_limit_is_refused(read, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        read(CLEAN)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read(tmp_path / "huge.csv")
    monkeypatch.setattr(tables, "MOST_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(tmp_path / "bomb.xlsx")


RECORD = (
    "  773.00000M7FBCPL 114032025Görlitz 1           D__014E581251N0930    0    5M00G7WEF  30.0E  120 -4.0M       45"
    "033EA01045TA10  718.00000MPCI=123"
).ljust(219)


@pytest.mark.parametrize("form", ["plain", "lines", "trimmed", "german"])
def test_an_annex_2a_file(read, form):
    header = ("01" + " " * 80 + "N").ljust(186) + "000002" + "21122026POL0000011.0".ljust(27)
    parts = [header[:200], *[f"12345678{RECORD}".ljust(249)] * 2] if form == "german" else [header, RECORD, RECORD]
    content = {"lines": "\r\n".join(parts), "trimmed": "\n".join(map(str.rstrip, parts))}.get(form, "".join(parts))
    found = read(content.encode("cp850"))
    names = [
        "sector_id",
        "country",
        "latitude",
        "longitude",
        "bandwidth_mhz",
        "eirp_dbm",
        "azimuth_deg",
        "electrical_tilt_deg",
        "pci",
    ]
    assert found.sectors[names].iloc[1].tolist() == pytest.approx(
        ["Görlitz 1", "DE", 51.158333, 14.97, 5, 62.15, 12, 4, 123]
    )


@pytest.mark.parametrize(("name", "count"), [("01a", 2), ("01b", 0), ("02", 6), ("03a", 2), ("03b", 0), ("04", 9)])
def test_itus_annex_2a_samples(read, name, count):
    (path,) = shared("reference/hcm/samples").glob(f"{name}_*")
    if not count:
        with pytest.raises(InputError, match="receive-only"):
            read(path)
        return
    found = read(path, bands=[(100, 4000)])
    assert len(found.sectors) == count
    assert any("header counts" in note for note in found.notes) == (name in ("01a", "04"))
    if name == "02":
        names = [
            "frequency_mhz",
            "bandwidth_mhz",
            "eirp_dbm",
            "mechanical_tilt_deg",
            "height_m",
            "antenna",
            "longitude",
        ]
        assert found.sectors[names].iloc[3].tolist() == pytest.approx(
            [763, 10, 60, 3, 58, "002KA00 030PF04", 38.766389]
        )


@pytest.mark.parametrize(
    "cell",
    [
        "52°13'48\"N",
        "N52°13.8'",
        "52 13 48",
        "52:13:48 n",
        "52N13'48\"",
        "52N1348",
        "521348N",
        "52d13m48s",
        "52º13’48” Nord",
        "52,23",
        "52-13-48N",
    ],
)
def test_spellings_of_a_latitude(cell):
    assert parse_angle(cell, "latitude") == pytest.approx(52.23)


@pytest.mark.parametrize(
    "cell",
    [
        "43.5,-3.25",
        "43,5; -3,25",
        "(43.5 -3.25)",
        "03° 15' 00.00'' Ouest, 43° 30' 00.00'' Nord",
        "POINT (-3.25 43.5)",
        "43°30'N 3°15'W",
    ],
)
def test_both_coordinates_in_one_cell(cell):
    assert parse_position(cell) == pytest.approx((43.5, -3.25))


PIECES = st.lists(
    st.sampled_from([*"0159.,;-+eE°'\" NSW\n\t{}[]:", "52", "999", "٣", "²"]) | st.text(max_size=2), max_size=14
).map("".join)


@given(PIECES)
def test_any_cell_gives_a_value_or_our_error(cell):
    for parse in (parse_number, parse_position, lambda cell: (parse_angle(cell, "longitude"),)):
        with contextlib.suppress(InputError):
            assert abs(parse(cell)[0]) < float("inf")


def damaged(content):
    edits = st.lists(
        st.tuples(st.integers(0, len(content)), st.integers(0, 9), st.binary(max_size=3) | PIECES.map(str.encode)),
        max_size=3,
    )

    def apply(changes):
        result = content
        for at, length, new in changes:
            result = result[:at] + new + result[at + length :]
        return result

    return edits.map(apply) | st.binary(max_size=60)


@given(damaged(CLEAN.encode()))
def test_any_bytes_give_sectors_or_our_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert read_sites([path], Reading(), [(694, 791)]).sectors[COLUMNS].notna().all(axis=None)


@given(
    damaged(("01".ljust(219, "0") + RECORD * 2).encode("cp850")),
    damaged(b'[{"geometry": {"type": "Point", "coordinates": [1, 2]}, "properties": {"a": 1}}]'),
)
def test_any_bytes_give_records_or_our_error(exchange, features):
    with contextlib.suppress(InputError):
        table = exchange_table(exchange, "file")
        assert all(len(row) == len(table.header) for row in table.rows)
    with contextlib.suppress(InputError):
        assert len(parse_json(features.decode("latin-1"), "file")) <= 2
