"""Runs of one site list under several models, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from borderfield.coordination.outcomes import CLEAR, COORDINATE, UNDETERMINED
from borderfield.coordination.run import Run

# Whether a verdict depends on the model.
YES, MAYBE, NO = "yes", "maybe", "no"
# The true margin is the one given, at least that, or at most that.
COMPUTED, BOUND, PARTIAL = "computed", "bound", "partial"
NOT_LISTED, AT_LEAST = "not listed", "at least"
_RULE = ["sector", "neighbour", "agreement", "rule"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The tables are those of docs/comparing-models.md."""

    runs: Mapping[str, Run]  # by model
    sectors: pd.DataFrame
    results: pd.DataFrame

    def per_model(self, column: str) -> pd.DataFrame:
        """One of the sectors' columns, such as `verdict`, with a column for each model."""
        return pd.DataFrame({model: self.sectors[f"{model}_{column}"] for model in self.runs})

    def __repr__(self) -> str:
        counts = self.sectors["depends_on_model"].value_counts()
        return (
            f"<Comparison of {len(self.sectors)} sectors under {', '.join(self.runs)}: "
            f"{counts.get(YES, 0)} depend on the model, {counts.get(MAYBE, 0)} may>"
        )


def compared(runs: Mapping[str, Run]) -> Comparison:
    """The runs must be of the same sectors and agreements."""
    return Comparison(runs, _sector_table(runs), _result_table(runs))


def same_inputs(one: Run, other: Run) -> bool:
    """Whether no file changed between two runs. A raster is hashed only by the runs that read it."""
    first, second = (
        {
            file["path"]: file["sha256"]
            for files in run.record["inputs"].values()
            if isinstance(files, list)
            for file in files
            if file.get("sha256")
        }
        for run in (one, other)
    )
    return (
        all(first[path] == second[path] for path in first.keys() & second.keys())
        and one.record["agreements"] == other.record["agreements"]
        and one.sectors_as_read.equals(other.sectors_as_read)
    )


def sector_margins(comparison: Comparison) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The one margin to show for each sector and model, and whether it is `computed`, a `bound` or `partial`."""
    return _shown(comparison.sectors, list(comparison.runs))


def disputed(comparison: Comparison) -> "pd.Series[bool]":
    """The sectors that one model finds over a limit, and another within all limits as far as the terrain goes."""
    verdicts = comparison.per_model("verdict")
    within = (verdicts == CLEAR) | ((verdicts == UNDETERMINED) & (sector_margins(comparison)[0] >= 0))
    return (verdicts == COORDINATE).any(axis=1) & within.any(axis=1)


def dependent_first(comparison: Comparison) -> pd.Index:
    """The sectors' rows: `yes`, `maybe`, then those to coordinate and the clear, each by its lowest margin."""
    margins, kinds = sector_margins(comparison)
    keys = (
        margins.where(kinds != BOUND).min(axis=1).fillna(margins.min(axis=1)).fillna(np.inf),
        ~(comparison.per_model("verdict") == COORDINATE).any(axis=1),
        ~disputed(comparison),
        comparison.sectors["depends_on_model"].map([YES, MAYBE, NO].index),
    )
    return comparison.sectors.index[np.lexsort(keys)]


def _ranges(results: pd.DataFrame) -> pd.DataFrame:
    """The least and the most that each row's true margin can be, and the least on the part with terrain."""
    margin = results["margin_db"].astype(float)
    on_missing = (results["limit_dbuvm"] - results["missing_bound_dbuvm"]).astype(float).round(6)
    computed = results["basis"] == COMPUTED
    return pd.DataFrame(
        {
            "least_margin_db": np.fmin(margin, on_missing),
            "most_margin_db": margin.where(computed),
            "on_terrain": margin.where(computed | (margin != on_missing)),
        }
    )


def _sector_table(runs: Mapping[str, Run]) -> pd.DataFrame:
    figures = {}
    for model, run in runs.items():
        own = pd.DataFrame(run.sector_verdicts[["verdict", "margin_db"]])
        binding = run.results[~run.results["advisory"]].dropna(subset="margin_db")
        worst = binding.sort_values("margin_db", kind="stable").drop_duplicates("sector").set_index("sector")
        ranges = _ranges(binding).groupby(binding["sector"]).min()
        # A weak field on one line says nothing of a line that was only bounded, and may well be stronger.
        ranges["most_margin_db"] = ranges["most_margin_db"].where(ranges["most_margin_db"] == ranges["on_terrain"])
        figures[model] = own.assign(basis=worst["basis"].reindex(own.index, fill_value="")).join(ranges)
    sectors = pd.DataFrame(next(iter(runs.values())).sector_verdicts)
    across = _across(figures, ["verdict", "margin_db", "basis"])
    closing = ["frequency_mhz", "latitude", "longitude", "sector"]
    return pd.concat([sectors[["site_id", "sector_id"]], across, sectors[closing]], axis=1)


def _result_table(runs: Mapping[str, Run]) -> pd.DataFrame:
    """Only the rules that limit a field: no other takes a model."""
    fields = {model: pd.DataFrame(run.results.dropna(subset="field_dbuvm")) for model, run in runs.items()}
    opening = ["site_id", "sector_id", "neighbour", "agreement", "rule", "line", "advisory", "limit_dbuvm"]
    rows = pd.concat([table[[*opening, "sector"]] for table in fields.values()]).drop_duplicates(_RULE)
    rows = rows.sort_values(_RULE).reset_index(drop=True)
    figures = {}
    for model, table in fields.items():
        own = rows[_RULE].merge(table, how="left", on=_RULE, validate="one_to_one")
        # A run leaves out a neighbour only where the sector is clear of it.
        figures[model] = own.fillna({"verdict": CLEAR, "basis": NOT_LISTED}).join(_ranges(own))
    return pd.concat([rows[opening], _across(figures, ["field_dbuvm", "basis", "verdict"]), rows["sector"]], axis=1)


def _across(figures: Mapping[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """What the models say together, and then each one's columns."""
    groups = columns, ["least_margin_db", "most_margin_db"]
    table = pd.concat(
        [own[names].add_prefix(f"{model}_") for names in groups for model, own in figures.items()], axis=1
    )
    verdicts = table[[f"{model}_verdict" for model in figures]]
    said = {name: (verdicts == name).any(axis=1) for name in (CLEAR, COORDINATE, UNDETERMINED)}
    depends = np.select([said[CLEAR] & said[COORDINATE], said[UNDETERMINED]], [YES, MAYBE], NO)
    return pd.DataFrame({"depends_on_model": depends, **_spread(*_shown(table, list(figures)))}).join(table)


def _shown(table: pd.DataFrame, models: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where terrain is missing, what was computed says more than the bound on the rest."""
    least, most = (
        pd.DataFrame({model: table[f"{model}_{end}_margin_db"] for model in models}) for end in ("least", "most")
    )
    kinds = np.select([least.isna(), most.isna(), least == most], ["", BOUND, COMPUTED], PARTIAL)
    return most.fillna(least), pd.DataFrame(kinds, least.index, least.columns)


def _spread(margins: pd.DataFrame, kinds: pd.DataFrame) -> dict[str, pd.Series]:
    """A bound can show that a margin is high, never that it is low, so it counts only at the upper end."""
    known = kinds.isin([COMPUTED, PARTIAL])
    spread = (margins.max(axis=1) - margins.where(known).min(axis=1)).round(2)
    spread = spread.where((known.sum(axis=1) > 1) | (spread > 0))
    cases = [spread.isna(), (kinds == PARTIAL).any(axis=1), known.all(axis=1)]
    basis = np.select(cases, ["", PARTIAL, COMPUTED], AT_LEAST)
    return {"spread_db": spread, "spread_basis": pd.Series(basis, spread.index)}
