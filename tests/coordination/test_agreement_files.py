import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import borderfield
from borderfield.coordination.agreement_files import built_in_agreements, load_agreement, parse_agreement
from borderfield.core.errors import InputError

SMALLEST = """format = 1
name = "Example"
parties = ["PL", "DE"]

[[rule]]
name = "lowest block"
line = "border"
protects_mhz = [758, 763]   # leave out for a co-channel rule
limit_dbuvm = 41
bandwidth_mhz = 5
height_m = 3
time_percent = 10
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_smallest_file_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes((SMALLEST + "# dB(µV/m)\n").replace("\n", "\r\n").encode(encoding))
    (rule,) = load_agreement(tmp_path / "a.toml").agreement.rule
    assert (rule.protects_mhz, rule.limit, rule.location_percent, rule.model) == ((758, 763), 41, 50, "p1546")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("limit_dbuvm", "limit_dbuv", r"line 9, rule.limit_dbuv: unknown key. Did you mean 'limit_dbuvm'"),
        ("= 41", '= "41"', "line 9, rule.limit_dbuvm: it should be a valid number"),
        ("= 41", "= nan", "line 9"),
        ("= 41", "= 41,5", "not valid TOML.*line 9"),
        ("= 10\n", "= 90\n", "line 12, rule.time_percent"),
        ('"border"', '"6 miles"', "line 7, rule.line"),
        ("[758, 763]", "[763, 758]", "line 8, rule.protects_mhz"),
        ("height_m = 3\n", "", "line 5, rule: a rule with limit_dbuvm also needs height_m"),
        ('line = "border"\n', "", "either line or lat_lon"),
        ("limit_dbuvm = 41", "min_distance_km = 5", "has no meaning in a rule with min_distance_km"),
        ("= 10\n", "= 10\n[rule.when]\nalligned = true\n", "line 14, rule.when.alligned.*'aligned'"),
        ("= 10\n", "= 10\nwithin_km = 5\n", "line 13, rule.within_km: this key does not belong here"),
        ("= 10\n", '= 10\ninside = "coast"\n', r"line 13, rule.inside: there is no \[area.coast\]"),
        ("= 10\n", '= 10\ntoward = "CZ"\n', "line 13.*CZ is not among the parties"),
        ("= 10\n", "= 10\nallowed_percent = 10\n", "which points are counted"),
        ("= 10\n", '= 10\n[party.PL]\npci = "A"\n[party.DE]\npci = "80-90"\n', "both PL and DE"),
        ("= 10\n", '= 10\n[party.PL]\npci = ["G"]\n', "line 14, party.PL.pci"),
        ("= 10\n", "= 10\n" + SMALLEST[SMALLEST.index("[[rule]]") :], "line 14, rule.name: another rule"),
        ("[[rule]]", "[[rules]]", "line 5, rules: unknown key"),
        ("format = 1", "format = 2", "newer than this borderfield reads"),
        ("format = 1\n", "", "format: this is missing"),
        ('"Example"', "“Example”", "straight quotation marks"),
        (SMALLEST[SMALLEST.index("[[rule]]") :], "", "either"),
    ],
)
def test_a_fault_names_its_key_and_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_agreement(SMALLEST.replace(old, new), "a.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"PL"', '"XX"', "'XX' is not"),
        ("= 10\n", "= 10\n[area.a]\nlat_lon = [[14.5, 52.3]]\nradius_km = 5\n", "Latitude comes first"),
    ],
)
def test_countries_and_areas_are_held_against_the_borders(cli, tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(SMALLEST.replace(old, new))
    status, text = cli("agreement", tmp_path / "a.toml")
    assert status == 2 and message in text


KEYS = [
    "when",
    "options",
    "area",
    "party",
    "arrangement",
    "valid_from",
    "lat_lon",
    "pci",
    "toward",
    "line",
    "sum",
    "inside",
    "beyond",
    "protects_mhz",
]
VALUES = st.sampled_from(
    [
        "1",
        '"A"',
        "[]",
        "[[1, 2]]",
        "[1, [2]]",
        "{}",
        "{ a = 1 }",
        "true",
        "2030-01-01",
        "10:00:00",
        "inf",
        "2030-01-01T10:00:00",
    ]
)


@given(
    st.sampled_from(["", "[party.PL]\n", "[area.a]\n", "[[arrangement]]\n"]),
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3),
)
def test_any_keys_give_an_agreement_or_our_error(table, keys):
    with contextlib.suppress(InputError):
        assert parse_agreement(SMALLEST + table + "".join(f"{k} = {v}\n" for k, v in keys.items()), "a").rule


@pytest.mark.parametrize("name", built_in_agreements())
def test_each_built_in_agreement_is_listed_written_out_explained_and_runs(cli, demo, tmp_path, name):
    assert name in cli("agreement")[1]
    assert cli("agreement", name, "--out", tmp_path / "ours.toml")[0] == 0
    assert cli("agreement", name, "--out", tmp_path / "ours.toml")[0] == 2, "edits must not be lost"
    status, text = cli("agreement", tmp_path / "ours.toml")
    assert status == 0 and "Standing:" in text
    run = borderfield.check(demo / "sites.csv", terrain=demo, neighbour="BE", agreement=tmp_path / "ours.toml")
    assert set(run.results["rule"]) == {rule.name for rule in load_agreement(name).agreement.rule}


def test_the_explanation_states_every_figure(cli):
    text = " ".join(cli("agreement", "cept-700")[1].split())
    assert "may not exceed 41 dB(µV/m) per 5 MHz at the line 6 km inside the neighbour" in text
    assert "3 m above ground, 10 % of time and 50 % of locations" in text
    assert "aligned with the neighbour's, and the PCI is not preferential" in text
