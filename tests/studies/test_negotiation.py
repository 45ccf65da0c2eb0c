"""Sweeps, requests, agreed sectors and differences."""

import shutil

import numpy as np
import pandas as pd
import pytest
import world
from python_calamine import CalamineWorkbook

import borderfield
from borderfield.sites.envelope import coded, losses_db
from borderfield.sites.library import Library
from borderfield.sites.mapping import Reading
from borderfield.sites.reader import read_sites
from support import oder, one_rule, shared


def test_a_sweeps_counts_are_those_of_a_check(tmp_path):
    sites, options = oder()
    mirrored = sites.iloc[::2].assign(longitude=lambda table: 28.9 - table["longitude"], azimuth_deg=90)
    both = pd.concat([sites, mirrored.assign(site_id="west " + mirrored["site_id"].astype(str))])
    both = pd.concat([both, sites[:1].assign(site_id="off the terrain", longitude=16.2, eirp_dbm=65, azimuth_deg=270)])
    table = borderfield.sweep(both, terrain=options["terrain"], km=[0, 6], limit=[20, 33.5, 50], out=tmp_path).table
    assert set(table["country"]) == {"DE", "PL"} and table["coordinate"].nunique() > 5 and table["undetermined"].any()
    for (line, limit), rows in table.groupby(["line", "limit_dbuvm"]):
        agreement = one_rule(tmp_path, f'line = "{line}"\nlimit_dbuvm = {limit}')
        run = borderfield.check(both, terrain=options["terrain"], agreement=agreement, neighbour="DE,PL")
        for row in rows.itertuples():
            own = run.site_verdicts["verdict"][run.site_verdicts["country"] == row.country]
            assert (row.sites, row.coordinate) == (len(own), (own == "coordinate").sum())
            assert row.undetermined == (own == "undetermined").sum()


def read(*rows, **more):
    return read_sites([world.sectors(*rows)], Reading(), [(100, 4000)], **more).sectors


def test_the_codes_envelop_real_patterns_and_beamwidths_closely():
    folder, aimed = shared("real/antennas"), {"azimuth_deg": 40}
    rows = [aimed | {"antenna": path.name} for path in sorted(folder.glob("*.msi"))]
    rows += [
        rows[0] | {"mechanical_tilt_deg": 3},
        aimed,
        aimed | {"electrical_tilt_deg": 4},
        {"vertical_beamwidth_deg": 7},
    ]
    rows += [
        aimed | {"vertical_beamwidth_deg": 7, "electrical_tilt_deg": 2.5, "mechanical_tilt_deg": tilt}
        for tilt in (0, 3)
    ]
    sectors = read(*rows, library=Library([folder]))
    for index, row in enumerate(rows):
        codes = coded(sectors.loc[[index]])
        tilt = "electrical_tilt_deg" if codes.vertical[3:5] == "TA" else "mechanical_tilt_deg"
        as_coded = {"antenna": f"{codes.horizontal} {codes.vertical}", tilt: codes.tilt_deg}
        own = losses_db(sectors.loc[[index]])
        excess_db = own - losses_db(read(as_coded | (aimed if "azimuth_deg" in row else {})))
        assert excess_db.min() >= -0.1, row
        # A beam that is wide, or is not straight ahead, fits no code closely.
        if not {"antenna", "mechanical_tilt_deg"} & row.keys():
            assert excess_db[:, 170:191][own[:, 170:191] < 3].mean() < 0.5, row


@pytest.fixture(scope="module")
def requested(tmp_path_factory):
    folder, (sites, options) = tmp_path_factory.mktemp("request"), oder()
    sites = sites.assign(pci=range(len(sites)), site_id="=Słubice " + sites["site_id"].astype(str))
    run = borderfield.check(sites, **options)
    (request,) = borderfield.request(run, out=folder, date="2027-01-15", in_service="2027-06-01")
    return sites, options, run, request, [folder / name for name in request.files]


def test_a_request_reads_back_as_the_same_stations(requested):
    _, options, run, request, (workbook, exchange) = requested
    sent = run.sectors_as_read[run.sector_verdicts["verdict"] != "clear"].reset_index(drop=True)
    assert exchange.name == "M_POLD__.txt" and exchange.stat().st_size == 219 * (len(sent) + 1)
    assert any("spelt" in text for text in request.warnings) and any("envelop" in text for text in request.warnings)
    letter = str(CalamineWorkbook.from_path(workbook).get_sheet_by_name("Request").to_python())
    assert "2027-02-14" in letter and "2027-03-16" in letter
    exact, rounded = (borderfield.check(file, **options) for file in (workbook, exchange))
    same = sent.columns.drop(["source", "row"])
    pd.testing.assert_frame_equal(exact.sectors_as_read[same], sent[same])
    back = rounded.sectors_as_read
    assert (back["site_id"] == sent["site_id"].str.replace("ł", "l")).all() and (back["country"] == "PL").all()
    assert (back["sector_id"] == sent["sector_id"]).all()
    for columns, most in ((["latitude", "longitude"], 0.5 / 3600), (["frequency_mhz", "bandwidth_mhz", "pci"], 0)):
        assert (back[columns] - sent[columns]).abs().max(axis=None) <= most + 1e-9
    assert (back["eirp_dbm"] - sent["eirp_dbm"]).between(-1e-9, 0.1).all()
    assert (back["height_m"] == np.ceil(sent["height_m"])).all()
    assert back["azimuth_deg"].to_numpy() == pytest.approx(sent["azimuth_deg"].to_numpy(), abs=0.05, nan_ok=True)
    assert (exact.sector_verdicts["margin_db"] - rounded.sector_verdicts["margin_db"]).median() == pytest.approx(
        1, abs=1.5
    )


@pytest.mark.parametrize("form", [0, 1])
def test_what_was_requested_is_agreed(requested, form):
    sites, options, run, _, files = requested
    later = borderfield.check(sites, agreed=files[form], **options)
    assert (
        later.sector_verdicts["verdict"] == run.sector_verdicts["verdict"].where(lambda v: v == "clear", "agreed")
    ).all()
    assert later.all_clear and borderfield.remedy(later).chosen.empty


def test_an_agreed_sector_stays_so_only_while_its_field_does_not_rise():
    _, options = oder()
    agreed = {"latitude": 52.35, "longitude": 14.62, "azimuth_deg": 270, "vertical_beamwidth_deg": 10}
    agreed |= {"electrical_tilt_deg": 4, "preferential_pci": "no", "operator": "One", "site_id": "s", "neighbour": "DE"}
    cases = [
        ({}, {}, "agreed"),
        ({"eirp_dbm": 58}, {}, "agreed"),
        ({"electrical_tilt_deg": 6}, {}, "agreed"),
        ({"height_m": 27, "eirp_dbm": 57}, {}, "agreed"),
        ({"bandwidth_mhz": 5, "eirp_dbm": 56}, {}, "agreed"),
        ({"eirp_dbm": 5}, {}, "clear"),
        ({"eirp_dbm": 60.2}, {}, "coordinate"),
        ({"height_m": 33}, {}, "coordinate"),
        ({"electrical_tilt_deg": 2}, {}, "coordinate"),
        ({"bandwidth_mhz": 5}, {}, "coordinate"),
        ({"longitude": 14.61}, {}, "coordinate"),
        # Its highest field falls, but another stretch of the border gets more.
        ({"azimuth_deg": 310}, {}, "coordinate"),
        ({"frequency_mhz": 783}, {}, "coordinate"),
        ({"operator": "Two"}, {}, "coordinate"),
        ({}, {"neighbour": "CZ"}, "coordinate"),
        ({}, {"neighbour": "Royaume de Belgique"}, "coordinate"),
        ({}, {"neighbour": "CZ, "}, "coordinate"),
        ({}, {"neighbour": "Czech Republic; Germany"}, "agreed"),
        ({}, {"neighbour": "cz de"}, "agreed"),
        ({}, {"preferential_pci": "yes"}, "coordinate"),
    ]
    # Each case has a mast of its own.
    places = [{"sector_id": str(at), "latitude": 52.35 + 0.001 * at} for at in range(len(cases))]
    now, before = (
        world.sectors(*(agreed | at | case[side] for at, case in zip(places, cases, strict=True))) for side in (0, 1)
    )
    now = pd.concat([now, now[:1].assign(sector_id="a second one on the first mast")])
    found = borderfield.check(now, agreed=before, **options).sector_verdicts
    assert found["verdict"].tolist() == [case[2] for case in cases] + ["coordinate"]
    assert "changed since" in found["assumptions"][6]


@pytest.mark.parametrize("header", ["Neighbor", "Neighbouring country", "Nachbarland"])
def test_what_one_neighbour_agreed_does_not_count_toward_another(header):
    site, options = {"latitude": 52.35, "longitude": 14.62}, oder()[1]
    for partner, verdict in (("DE", "agreed"), ("CZ", "coordinate")):
        run = borderfield.check(world.sectors(site), agreed=world.sectors(site | {header: partner}), **options)
        assert run.sector_verdicts["verdict"].tolist() == [verdict]


def test_an_agreed_list_is_read_as_the_others_and_a_rule_without_a_model_holds_for_one_place():
    last = world.sectors({"latitude": 52.35, "longitude": 14.62, "azimuth_deg": 270, "vertical_beamwidth_deg": 10})
    options = {"neighbour": "DE", "assume": {"electrical_tilt_deg": 8}}
    found = [
        borderfield.check(now, agreed=last, **options).sector_verdicts["verdict"][0]
        for now in (last, last.assign(eirp_dbm=62))
    ]
    assert found == ["agreed", "coordinate"]
    far, near = (last.assign(site_id="s", height_m=80, longitude=longitude) for longitude in (15.1, 14.8))
    results = borderfield.check(near, agreed=far, neighbour="DE", agreement="aeronautical").results
    assert "coordinate" in set(results["verdict"]) and "agreed" not in set(results["verdict"])


def test_diff_names_sectors_verdicts_and_causes(tmp_path):
    sites, options = oder()
    sites.to_csv(tmp_path / "sites.csv", index=False)
    first = borderfield.check(tmp_path / "sites.csv", **options)
    failing = first.sector_verdicts["margin_db"].idxmin()
    changed = sites.assign(eirp_dbm=sites["eirp_dbm"].mask(sites.index == failing, 0)).iloc[::-1]
    gone = changed.index[changed.index != failing][0]
    pd.concat([changed.drop(gone), sites[:1].assign(sector_id="added")]).to_csv(tmp_path / "sites.csv", index=False)
    terrain = shutil.copyfile(options["terrain"], tmp_path / "renamed.tif")
    second = borderfield.check(tmp_path / "sites.csv", **options | {"terrain": terrain, "date": "2030-01-01"})
    found = borderfield.diff(first, second)
    table = found.sectors.set_index("status")
    assert table["sector_id"].to_dict() == {
        "new": "added",
        "gone": sites["sector_id"][gone],
        "changed": sites["sector_id"][failing],
    }
    assert table["changes"]["changed"] == f"eirp_dbm {sites['eirp_dbm'][failing]:g} -> 0"
    assert table.loc["changed", ["verdict_before", "verdict_after"]].tolist() == ["coordinate", "clear"]
    assert [cause.split(":")[0] for cause in found.causes] == ["sites", "setting date"]
    assert not borderfield.diff(first, first)
