"""One site list under several models."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from borderfield.coordination.outcomes import CLEAR, COORDINATE, UNDETERMINED
from borderfield.coordination.run import Run

_RESULT_KEYS = ["sector", "site_id", "sector_id", "neighbour", "agreement", "rule", "line", "advisory"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The tables are those of docs/models.md."""

    runs: Mapping[str, Run]  # by model
    sectors: pd.DataFrame
    results: pd.DataFrame


def _spread_db(fields: pd.DataFrame, bases: pd.DataFrame) -> "pd.Series[float]":
    """The least that it is: the truth under a bound may be lower still."""
    computed = fields.where(bases.to_numpy() == "computed")
    return (computed.max(axis=1) - fields.min(axis=1)).where(fields.count(axis=1) > 1).round(2)


def _per_sector(run: Run) -> pd.DataFrame:
    binding = run.results[~run.results["advisory"]].dropna(subset="margin_db")
    worst = binding.sort_values("margin_db", kind="stable").drop_duplicates("sector").set_index("sector")
    table = pd.DataFrame(run.sector_verdicts[["verdict", "margin_db"]])
    return table.assign(basis=worst["basis"].reindex(table.index, fill_value=""))


def compared(runs: Mapping[str, Run]) -> Comparison:
    def of_all(table: pd.DataFrame, name: str) -> pd.DataFrame:
        return table[[f"{model}_{name}" for model in runs]]

    first = next(iter(runs.values())).sector_verdicts
    sectors = pd.concat([_per_sector(run).add_prefix(f"{model}_") for model, run in runs.items()], axis=1)
    said = {name: (of_all(sectors, "verdict") == name).any(axis=1) for name in (CLEAR, COORDINATE, UNDETERMINED)}
    depends = np.select([said[CLEAR] & said[COORDINATE], said[UNDETERMINED]], ["yes", "maybe"], "no")
    spread_db = _spread_db(-of_all(sectors, "margin_db"), of_all(sectors, "basis"))
    head = pd.DataFrame(first[["site_id", "sector_id"]]).assign(depends_on_model=depends, spread_db=spread_db)

    figures = [
        pd.DataFrame(run.results.dropna(subset="field_dbuvm"))
        .set_index([*_RESULT_KEYS, "limit_dbuvm"])[["field_dbuvm", "basis", "verdict"]]
        .add_prefix(f"{model}_")
        for model, run in runs.items()
    ]
    results = pd.concat(figures, axis=1).sort_index().reset_index()
    results["spread_db"] = _spread_db(of_all(results, "field_dbuvm"), of_all(results, "basis"))
    results = results[[*results.columns[1:], "sector"]]
    return Comparison(runs, pd.concat([head, sectors], axis=1).assign(sector=first["sector"]), results)


def most_telling_first(comparison: Comparison) -> pd.DataFrame:
    """Those that depend on the model, and then those nearest to a limit."""
    table = comparison.sectors
    margins = table[[f"{model}_margin_db" for model in comparison.runs]]
    rank = table["depends_on_model"].map(["yes", "maybe", "no"].index)
    return table.iloc[np.lexsort([margins.mean(axis=1).abs().fillna(np.inf), rank])]
