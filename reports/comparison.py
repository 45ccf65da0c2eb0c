"""A comparison's folder, and its closing summary."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from borderfield.coordination.outcomes import CLEAR, COORDINATE, UNDETERMINED
from borderfield.coordination.studies.comparison import (
    AT_LEAST,
    BOUND,
    COMPUTED,
    MAYBE,
    NO,
    PARTIAL,
    YES,
    Comparison,
    dependent_first,
    disputed,
    sector_margins,
)
from borderfield.core.files import refuse_overwriting, staging
from borderfield.core.text import aligned, wrapped
from borderfield.maps.comparison_plot import plot_comparison
from borderfield.propagation.catalogue import MODELS
from borderfield.reports.folder import FILES, RECORD, input_files, save_run, write_csv
from borderfield.reports.summary import assumed_lines, counted, left_out_lines

SECTORS, RESULTS, PLOT = "comparison.csv", "comparison-results.csv", "comparison.png"
_LISTED, _ASSUMPTIONS = 10, 5
# Notes that would mislead about the whole, unless every run has them.
_OF_ONE_RUN = ("The figures are", "No model of", "The land cover was not used")
_SIGNS = {BOUND: ">= ", AT_LEAST: ">= ", PARTIAL: "<= "}


def comparison_files(models: Iterable[str]) -> list[str]:
    return [SECTORS, RESULTS, PLOT, *(f"{model}/{name}" for model in models for name in FILES)]


def save_comparison(comparison: Comparison, folder: Path) -> None:
    """Write all the files and all the runs, or none."""
    inputs = {path for run in comparison.runs.values() for path in input_files(run)}
    refuse_overwriting(inputs, [folder / name for name in comparison_files(comparison.runs)])
    with staging(folder) as draft:
        write_csv(comparison.sectors, draft / SECTORS)
        write_csv(comparison.results, draft / RESULTS)
        plot_comparison(comparison, draft / PLOT)
        for model, run in comparison.runs.items():
            save_run(run, draft / model)


def comparison_text(comparison: Comparison, folder: Path | None = None) -> str:
    """Verdicts per model, the first sectors that depend on it, and what was left out or assumed."""
    sections = [*_findings(comparison), *_caveats(comparison)]
    if folder:
        if others := _others(comparison, folder):
            sections.append([wrapped(f"Here before, and no part of this comparison: {', '.join(others)}.")])
        sections.append(
            [wrapped(f"Written to {folder}: open {PLOT}, {SECTORS} or {RESULTS}. Each model's run is in its folder.")]
        )
    return "\n\n".join("\n".join(lines) for lines in sections)


def _findings(comparison: Comparison) -> Iterator[list[str]]:
    sectors = comparison.sectors
    counts = sectors["depends_on_model"].value_counts().to_dict()
    said = (
        f"The verdict depends on the model for {counted(counts.get(YES, 0), 'sector')} of {len(sectors):,}, "
        f"may for {counts.get(MAYBE, 0):,}, and does not for {counts.get(NO, 0):,}."
    )
    if len(exact := sectors["spread_db"][sectors["spread_basis"] == COMPUTED]):
        said += f" Of the {len(exact):,} with all margins computed, the median spread is {exact.median():.1f} dB."
    yield [wrapped(said)]
    kinds = COORDINATE, UNDETERMINED, CLEAR
    rows = [
        [model, MODELS[str(model)].title, *((verdicts == kind).sum() for kind in kinds)]
        for model, verdicts in comparison.per_model("verdict").items()
    ]
    yield ["Sectors per model", *aligned([["", "", *kinds], *rows], (2, 3, 4))]
    first = sectors.loc[dependent_first(comparison)]
    if len(first := first[first["depends_on_model"] != NO]):
        yield [
            "Margins in dB" + f", for the first {_LISTED} of {len(first):,}" * (len(first) > _LISTED),
            *_margin_lines(comparison, first.index[:_LISTED]),
        ]
    if MAYBE in counts:
        likely = (disputed(comparison) & (sectors["depends_on_model"] == MAYBE)).sum()
        yield [
            wrapped(
                f"Missing terrain leaves {counted(counts[MAYBE], 'sector')} undetermined under some model. "
                + f"On the terrain given, the models disagree on {likely:,} of them. " * bool(likely)
                + "Each model's sector_verdicts.csv names the missing tiles."
            )
        ]


def _margin_lines(comparison: Comparison, chosen: pd.Index) -> Iterator[str]:
    def figure(value: float, sign: str) -> str:
        return "-" if pd.isna(value) else f"{sign}{value:.2f}"

    models, (margins, kinds) = list(comparison.runs), sector_margins(comparison)
    rows = [
        [
            row["sector_id"],
            row["depends_on_model"],
            *(figure(margins[model][index], _SIGNS.get(kinds[model][index], "")) for model in models),
            figure(row["spread_db"], (_SIGNS | {PARTIAL: "~ "}).get(row["spread_basis"], "")),
        ]
        for index, row in zip(chosen, comparison.sectors.loc[chosen].to_dict("records"), strict=True)
    ]
    yield from aligned([["sector", "depends", *models, "spread"], *rows], range(2, len(models) + 3), most=36)
    if any(cell[0] in "<>" for row in rows for cell in row[2:]):
        yield "  >= is only a bound. <= and ~ are of the part of a line that has terrain."


def _caveats(comparison: Comparison) -> Iterator[list[str]]:
    runs = list(comparison.runs.values())
    if len(runs[0].left_out):
        yield ["Not checked (see left_out.csv)", *left_out_lines(runs[0].left_out)]
    if assumed := pd.DataFrame([run.record["assumptions"] for run in runs]).max().astype(int).to_dict():
        yield ["Assumed", *assumed_lines({str(text): count for text, count in assumed.items()}, _ASSUMPTIONS)]
    counts = Counter(note for run in runs for note in run.record["notes"])
    if notes := [note for note, count in counts.items() if count == len(runs) or not note.startswith(_OF_ONE_RUN)]:
        yield ["Notes", *(wrapped(note, "  ") for note in notes)]
    yield [wrapped(f"Limits: {one['name']}. Standing: {one['standing']}.") for one in runs[0].record["agreements"]]


def _others(comparison: Comparison, folder: Path) -> list[str]:
    """Runs under other models, and what was made from the runs that were replaced."""
    runs = [model for model in MODELS if model not in comparison.runs and (folder / model / RECORD).exists()]
    files = [path for model in comparison.runs for path in (folder / model).iterdir() if path.name not in FILES]
    return runs + sorted(str(path.relative_to(folder)) for path in files)
