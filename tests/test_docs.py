"""The manual's commands, run as they are written."""

import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from support import ROOT, shared


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)


@pytest.fixture
def run_page(cli, tmp_path, monkeypatch):
    def call(page):
        monkeypatch.chdir(tmp_path)
        printed = []
        for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if "--download" in arguments:  # tried against a server of our own, in the tests of that command
                continue
            status, text = (
                cli(*arguments) if program == "borderfield" else (subprocess.call([sys.executable, *arguments]), "")
            )
            assert status == 0, (line, text)
            printed.append(text)
        return "\n".join(printed)

    return call


def test_the_readmes_first_run(run_page, demo, tmp_path):
    sites = pd.read_csv(demo / "sites.csv", comment="#")[:3].assign(eirp_dbm=50)
    sites.to_excel(tmp_path / "sites.xlsx", engine="xlsxwriter", index=False)
    (tmp_path / "terrain").mkdir()
    shutil.copy(demo / "N50E006.tif", tmp_path / "terrain")
    assert "1 to coordinate" in run_page("../README.md")
    assert (tmp_path / "results" / "report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("page", "part"),
    [("decision.md", "64"), ("masks.md", "pass"), ("terrain-and-borders.md", "6km"), ("comparing-models.md", "HCM")],
)
def test_the_short_pages(run_page, tmp_path, page, part):
    (tmp_path / "trace.csv").write_text("RBW 1 MHz\n" + "".join(f"{mhz},-90\n" for mhz in range(700, 800)))
    assert part in run_page(page)


@pytest.mark.parametrize("page", ["python.md", "comparing-models.md"])
def test_the_python_examples(demo, tmp_path, monkeypatch, page):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo").parent)
    names = {}
    exec(blocks(page, "python")[0], names)
    assert names["run" if page == "python.md" else "comparison"].results["sector"].nunique() == 59


def test_from_clauses_to_a_file(run_page, tmp_path):
    (tmp_path / "de-be.toml").write_text(blocks("agreements.md", "toml")[0], encoding="utf-8")
    assert "made up for the manual" in run_page("agreements.md")
    limits = pd.read_csv(tmp_path / "results" / "results.csv").groupby("rule")["limit_dbuvm"].agg(set).to_dict()
    assert limits == {"2, border": {59, 65}, "2, inside": {41}, "3": {41, 65}, "5": {20}}


def test_the_public_registers(run_page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for file in shared("real/sites").iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    text = run_page("registers.md")
    # The counts are those that the files' own descriptions give.
    for part in (
        "20,098 sectors",
        "(157 sectors)",
        "7,231 sites (21,679 sectors)",
        "10,387 sectors",
        "5,000 rows",
        "6,035 rows",
    ):
        assert part in text
    warsaw = pd.read_csv(tmp_path / "poland" / "sectors_as_read.csv").iloc[0]
    assert (warsaw["latitude"], warsaw["longitude"]) == pytest.approx((52 + 13 / 60 + 37 / 3600, 21))
    french = [pd.read_csv(tmp_path / "france" / name) for name in ("sector_verdicts.csv", "left_out.csv")]
    assert sum(map(len, french)) == 1962


def test_the_operators_walk_through(run_page, tmp_path):
    text = run_page("operators.md")
    assert "it needs no coordination" in text and "Nothing within the limits" in text and "14 verdicts changed" in text
    assert all((tmp_path / name).stat().st_size > 20_000 for name in ("changed.png", "zone/zone.png"))


def test_the_negotiators_walk_through(run_page, tmp_path):
    text = run_page("negotiators.md")
    assert "Of 12 sites in BE" in text and "Confirmed" in text and "0 to coordinate, 0 undetermined, 5 agreed" in text
    assert set(pd.read_csv(tmp_path / "changes.csv")["verdict_after"]) == {"agreed"}
    assert (tmp_path / "received" / "results.csv").read_bytes() == (tmp_path / "demo" / "results.csv").read_bytes()


def test_the_models_example():
    names = {}
    exec(blocks("models.md", "python")[0], names)
    assert names["result"].h1_m == 30


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings], (
                    page.name,
                    anchor,
                )
