"""Files that released versions wrote. The samples are never changed: a new format gets a new folder."""

import shutil

import pandas as pd
import pytest

import borderfield
from borderfield.reports.folder import TABLES
from support import ROOT

SAMPLES = ROOT / "tests" / "formats"


@pytest.fixture(params=sorted(path.name for path in SAMPLES.iterdir()))
def sample(request, tmp_path):
    return shutil.copytree(SAMPLES / request.param, tmp_path / "sample")


def test_a_run_opens_whole_and_gives_the_same_figures(sample, cli):
    run = borderfield.open_run(sample)
    for name in TABLES:
        stored = pd.read_csv(sample / f"{name}.csv")
        assert len(getattr(run, name)) == len(stored) and set(stored) <= set(getattr(run, name))
    assert borderfield.verify(sample).differences == []
    assert "field, dB" in cli("explain", sample, "007")[1]
    assert borderfield.remedy(sample, allow="power").chosen["verdict"].tolist() == ["clear"]


def test_its_mapping_and_agreement_still_mean_the_same(sample):
    options = {"mapping": sample / "mapping.toml", "agreement": sample / "agreement.toml", "date": "2027-01-01"}
    again = borderfield.check(sample / "sites.csv", terrain=sample / "terrain.tif", neighbour="BE", **options)
    changes = borderfield.diff(sample, again).sectors
    assert (changes["status"] == "same").all() and (changes["verdict_before"] == changes["verdict_after"]).all()
    assert again.site_verdicts["verdict"].tolist() == ["coordinate", "clear"]


@pytest.mark.parametrize("bundle", sorted(SAMPLES.glob("*/bundle.zip")))
def test_a_bundle_is_confirmed(bundle):
    found = borderfield.verify(bundle)
    assert found.differences == [] and len(found.run.results) > 0


def test_a_newer_mapping_is_refused(sample, cli):
    text = (sample / "mapping.toml").read_text().replace("format = 1", "format = 99")
    (sample / "mapping.toml").write_text(text)
    status, printed = cli("sites", sample / "sites.csv", "--mapping", sample / "mapping.toml")
    assert status == 2 and "newer than this borderfield reads" in printed
