import pandas as pd
import pytest

import borderfield
from borderfield.data import DATA_DIR

DEMO = DATA_DIR / "demo"
MODELS = ["p1546", "p1812", "hcm"]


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
