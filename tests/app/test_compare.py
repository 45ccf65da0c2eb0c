"""`borderfield compare`: its reasoning on made-up figures, and the command on the demo's terrain."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from world import FIELD_RULE, agreement

import borderfield
from borderfield.commands import check as check_command
from borderfield.commands import compare as compare_command
from borderfield.coordination.studies.comparison import compared, dependent_first
from borderfield.core.files import staging
from borderfield.data import DATA_DIR
from borderfield.maps.comparison_plot import plot_comparison
from borderfield.reports.comparison import comparison_text

DEMO = DATA_DIR / "demo"
TERRAIN = DEMO / "N50E006.tif"
MODELS = ["p1546", "p1812", "hcm"]
SITES = """site_id,sector_id,latitude,longitude,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm
007,weak,50.561,6.265,35,763,10,0
007,=middling,50.561,6.265,35,763,10,70
007,strong,50.561,6.265,35,763,10,90
"""


def figure(field, basis="computed", missing=np.nan, **more):
    """A row of results.csv against a limit of 40."""
    verdict = "coordinate" if field > 40 and basis == "computed" else "undetermined" if missing > 40 else "clear"
    own = {"field_dbuvm": field, "margin_db": 40 - field, "basis": basis, "missing_bound_dbuvm": missing}
    return {"rule": "border", "neighbour": "BB", "advisory": False, "verdict": verdict} | own | more


def made_up(*sectors):
    """Each sector has a list of rows under P.1546, and another under HCM."""
    ids = pd.DataFrame({"site_id": "s", "sector_id": [f"s-{n}" for n in range(len(sectors))]})
    ids = ids.assign(sector=ids.index, frequency_mhz=773.0, latitude=54.0, longitude=9.0)
    runs = {}
    for model, own in zip(("p1546", "hcm"), zip(*sectors, strict=True), strict=True):
        rows = [row | {"sector": n} for n, rows in enumerate(own) for row in rows]
        results = pd.DataFrame(rows, columns=[*figure(0), "sector"]).astype(
            {"advisory": bool, "sector": int, "margin_db": float}
        )
        found = [{row["verdict"] for row in rows if not row["advisory"]} for rows in own]
        verdicts = [next((v for v in ("coordinate", "undetermined") if v in one), "clear") for one in found]
        runs[model] = SimpleNamespace(
            results=results.merge(ids).assign(line="border", limit_dbuvm=40.0, agreement="a"),
            sector_verdicts=ids.assign(
                verdict=verdicts, margin_db=results[~results["advisory"]].groupby("sector")["margin_db"].min()
            ),
            left_out=pd.DataFrame(),
            record={"agreements": [], "settings": {"neighbours": []}, "assumptions": {}, "notes": []},
        )
    return compared(runs)


INNER = {"rule": "6 km"}
# The rows under P.1546 and HCM; depends_on_model; HCM's margin, basis, least and most; the spread and its basis.
CASES = [
    ([figure(30)], [figure(40)], "no", (0, "computed", 0, 0), (10, "computed")),
    ([figure(50)], [figure(43)], "no", (-3, "computed", -3, -3), (7, "computed")),
    ([figure(45)], [figure(38)], "yes", (2, "computed", 2, 2), (7, "computed")),
    ([figure(46)], [figure(19, "bound")], "yes", (21, "bound", 21, None), (27, "at least")),
    ([figure(10)], [figure(19, "bound")], "no", (21, "bound", 21, None), (None, "")),
    ([figure(5, "bound")], [figure(19, "bound")], "no", (21, "bound", 21, None), (None, "")),
    ([figure(45)], [figure(35, missing=70)], "maybe", (5, "computed", -30, 5), (10, "partial")),
    ([figure(45)], [figure(70, "bound", 70)], "maybe", (-30, "bound", -30, None), (None, "")),
    ([figure(30, missing=50)], [figure(35, missing=70)], "maybe", (5, "computed", -30, 5), (5, "partial")),
    ([figure(30)], [figure(45, missing=70)], "yes", (-5, "computed", -30, -5), (15, "partial")),
    # A line with no terrain at all does not hide what was computed on another.
    ([figure(30)], [figure(35), figure(70, "bound", 70, **INNER)], "maybe", (-30, "bound", -30, 5), (5, "partial")),
    # Nor does a weak computed figure stand for a line that was only bounded.
    ([figure(30)], [figure(19, "bound", 25), figure(-30, **INNER)], "no", (21, "bound", 15, None), (5, "at least")),
    ([figure(30)], [figure(35), figure(20, missing=30, **INNER)], "no", (5, "computed", 5, 5), (5, "computed")),
    ([figure(30)], [figure(35), figure(60, advisory=True, **INNER)], "no", (5, "computed", 5, 5), (5, "computed")),
    ([], [], "no", (None, "", None, None), (None, "")),
]


@pytest.fixture(scope="module")
def cases():
    return made_up(*(case[:2] for case in CASES))


def cells(row, *names):
    return tuple(None if pd.isna(row[name]) else row[name] for name in names)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_dependence_margin_and_spread(cases, number):
    row = cases.sectors.iloc[number]
    margin = cells(row, "hcm_margin_db", "hcm_basis", "hcm_least_margin_db", "hcm_most_margin_db")
    assert (row["depends_on_model"], margin, cells(row, "spread_db", "spread_basis")) == CASES[number][2:]


def test_the_summary_marks_what_is_not_exact_and_lists_the_dependent_first(cases):
    assert dependent_first(cases).tolist()[:8] == [3, 2, 9, 6, 7, 8, 10, 1]
    text = " ".join(comparison_text(cases).split())
    assert "for 3 sectors of 15, may for 4, and does not for 8." in text
    assert "s-3 yes -6.00 >= 21.00 >= 27.00 s-2 yes -5.00 2.00 7.00 s-9 yes 10.00 <= -5.00 ~ 15.00" in text
    assert "disagree on 1 of them" in text


def test_a_neighbour_that_one_run_leaves_out_has_no_figure_there():
    (_, row) = made_up(([figure(30)], [figure(30), figure(44, neighbour="CC")])).results.to_dict("records")
    names = "neighbour", "depends_on_model", "p1546_field_dbuvm", "p1546_basis", "hcm_field_dbuvm", "spread_db"
    assert cells(row, *names) == ("CC", "yes", None, "not listed", 44, None)


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    def call(comparison):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda self, path, **_: (figures.append(self), path.touch()))
        plot_comparison(comparison, tmp_path / "plot.png")
        return figures[0]

    return call


def test_the_plot_shows_a_bound_hollow(drawn):
    (axes,) = drawn(made_up(CASES[0][:2], CASES[3][:2])).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["s-1", "s-0"]
    marks = [line for line in axes.lines if line.get_marker() in ("o", "^")]
    hollow = {x: line.get_markerfacecolor() == "white" for line in marks for x in line.get_xdata()}
    assert hollow == {10: False, 0: False, -6: False, 21: True}


def test_a_crowded_plot_names_the_dependent_and_shows_all(drawn):
    named, whole = drawn(made_up(*[CASES[0][:2]] * 1999, CASES[2][:2])).axes
    assert [label.get_text() for label in named.get_yticklabels()] == [f"s-{n}" for n in (1999, *range(39))]
    assert sum(len(line.get_xdata()) for line in whole.lines if line.get_marker() in ("o", "^")) == 4000


def test_sectors_that_no_rule_binds(drawn):
    comparison = made_up(([], []))
    assert comparison.results.empty
    assert "no margin" in [text.get_text() for text in drawn(comparison).axes[0].texts]


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    (folder / "sites.csv").write_text(SITES, encoding="utf-8")
    rules = agreement(folder, f"lat_lon = [[50.57, 6.15], [50.5, 6.2]]\n{FIELD_RULE}", parties='["DE", "BE"]')
    return {"sites": folder / "sites.csv", "terrain": TERRAIN, "agreement": rules, "neighbour": "BE"}


@pytest.fixture(scope="module")
def folder(inputs):
    out = inputs["sites"].with_name("out")
    # An iterator must serve every model.
    borderfield.compare(**inputs | {"terrain": iter([TERRAIN])}, out=out)
    return out


@pytest.fixture
def earlier(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "out")


def test_each_models_figures_are_those_of_its_own_check(inputs, folder):
    sectors, results = (
        pd.read_csv(folder / name, dtype={"site_id": str}) for name in ("comparison.csv", "comparison-results.csv")
    )
    alone = {model: borderfield.check(**inputs, model=model).results for model in [*MODELS, "p452"]}
    for model, own in alone.items():
        assert results[f"{model}_field_dbuvm"].tolist() == own["field_dbuvm"].tolist()
        assert sectors[f"{model}_verdict"].tolist() == own["verdict"].tolist()
    strong = [own["field_dbuvm"][2] for own in alone.values()]
    assert len(set(strong)) == 4
    assert sectors["spread_db"][2] == pytest.approx(max(strong) - min(strong))
    assert sectors["depends_on_model"].tolist() == ["no", "yes", "no"]
    assert sectors.loc[1, ["site_id", "sector_id"]].tolist() == ["007", "'=middling"]
    assert (folder / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_replaces_a_comparison_and_names_what_it_leaves(cli, inputs, earlier):
    (earlier / "hcm" / "report.pdf").write_text("old")
    options = [part for name in ("terrain", "agreement", "neighbour") for part in (f"--{name}", inputs[name])]
    status, text = cli("compare", inputs["sites"], *options, "--model", "HCM, p1546", "--model=hcm", "--out", earlier)
    assert status == 0
    assert f"no part of this comparison: p1812, p452, {Path('hcm/report.pdf')}." in text
    header = pd.read_csv(earlier / "comparison.csv").columns
    assert [name for name in header if name.endswith("_verdict")] == ["hcm_verdict", "p1546_verdict"]
    assert borderfield.open_run(earlier / "hcm").record["settings"]["model"] == "hcm"


def test_the_command_has_the_options_of_check():
    assert set(check_command.check.__annotations__) - set(compare_command.compare.__annotations__) == {
        "strict",
        "agreed",
    }


def test_an_input_is_not_overwritten(inputs, earlier):
    with pytest.raises(borderfield.InputError, match="would be overwritten"):
        borderfield.compare(**inputs | {"sites": earlier / "hcm" / "sectors_as_read.csv"}, out=earlier)


def test_a_list_edited_midway_leaves_the_earlier_comparison(inputs, earlier, tmp_path):
    sites, before = shutil.copy(inputs["sites"], tmp_path / "sites.csv"), contents(earlier)

    def edit(stage, done, total):
        if stage == "p1546: Drawing the verdicts":
            sites.write_text(SITES.replace(",70", ",71"), encoding="utf-8")

    with pytest.raises(borderfield.InputError, match="changed between the runs of p1546 and hcm"):
        borderfield.compare(**inputs | {"sites": sites}, out=earlier, progress=edit)
    assert contents(earlier) == before


@pytest.mark.parametrize("failing", range(6))
def test_a_file_that_cannot_be_moved_leaves_the_earlier_comparison(earlier, monkeypatch, failing):
    before, replace, moves = contents(earlier), Path.replace, iter(range(99))

    def locked(source, target):
        if next(moves) == failing:
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(borderfield.OutputError, match="open in another program"), staging(earlier) as draft:
        for name in ("comparison.csv", "hcm/run.json", "p452/run.json"):
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text("new")
    assert contents(earlier) == before


def test_models_side_by_side(tmp_path, cli):
    sites = pd.read_csv(DEMO / "sites.csv", dtype=str, comment="#").iloc[::3]
    sites.to_csv(tmp_path / "sites.csv", index=False)
    options = ["--terrain", DEMO / "N50E006.tif", "--neighbour", "BE", "--out", tmp_path / "out"]
    status, printed = cli("compare", tmp_path / "sites.csv", "--model", "p1546,P.1812", "--model", "hcm", *options)
    assert status == 0 and (tmp_path / "out" / "comparison.png").stat().st_size > 20_000
    table = pd.read_csv(tmp_path / "out" / "comparison.csv")
    alone = borderfield.check(sites, terrain=DEMO / "N50E006.tif", neighbour="BE", model="hcm").sector_verdicts
    assert table["hcm_margin_db"].tolist() == alone["margin_db"].tolist()
    for row in table.to_dict("records"):
        verdicts = {row[f"{model}_verdict"] for model in MODELS}
        computed = [row[f"{model}_margin_db"] for model in MODELS if row[f"{model}_basis"] == "computed"]
        assert (row["depends_on_model"] == "yes") == (verdicts >= {"clear", "coordinate"})
        assert (row["depends_on_model"] == "no") == (verdicts in ({"clear"}, {"coordinate"}))
        assert len(computed) < 3 or row["spread_db"] == pytest.approx(max(computed) - min(computed))
    assert set(table["depends_on_model"]) == {"yes", "maybe", "no"}
    assert f"depends on the model for {(table['depends_on_model'] == 'yes').sum()} sector" in printed

    worst = table.sort_values("p1812_margin_db").iloc[0]
    status, printed = cli("explain", tmp_path / "out" / "p1812", worst["sector_id"])
    assert status == 0 and "P.1812-8" in printed and "diffraction" in printed
    status, printed = cli("field", tmp_path / "out" / "hcm", "--sector", worst["sector_id"], "--pixel-m", 1000)
    assert status == 0 and "HCM" in printed


@pytest.mark.parametrize("options", [{}, {"model": "hcm", "terrain": DEMO}, {"model": "hcm,itm", "terrain": DEMO}])
def test_what_cannot_be_compared_is_refused(options):
    with pytest.raises(borderfield.InputError, match="models"):
        borderfield.compare(DEMO / "sites.csv", **options)
