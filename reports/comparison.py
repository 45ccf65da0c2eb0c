"""The files and the summary of a comparison of models."""

from pathlib import Path
from typing import Any

from borderfield.coordination.studies.comparison import Comparison, most_telling_first
from borderfield.core.files import staging
from borderfield.core.text import aligned, wrapped
from borderfield.maps.comparison_plot import plot_comparison
from borderfield.propagation.catalogue import MODELS
from borderfield.reports.folder import save_run, write_csv
from borderfield.reports.summary import counted, headline

FILES = SECTORS, RESULTS, PICTURE = "comparison.csv", "comparison-results.csv", "comparison.png"
_SHOWN = 8


def save_comparison(comparison: Comparison, folder: Path) -> None:
    with staging(folder) as draft:
        write_csv(comparison.sectors, draft / SECTORS)
        write_csv(comparison.results, draft / RESULTS)
        plot_comparison(comparison, draft / PICTURE)
        for model, run in comparison.runs.items():
            save_run(run, folder / model)


def comparison_text(comparison: Comparison) -> str:
    table, counts = most_telling_first(comparison), comparison.sectors["depends_on_model"].value_counts()
    parts = [aligned([[MODELS[model].title, headline(run)] for model, run in comparison.runs.items()], most=100)]
    said = f"The verdict depends on the model for {counted(int(counts.get('yes', 0)), 'sector')}."
    if "maybe" in counts:
        said += f" For {counts['maybe']:,} more it may: a model lacks terrain. Its folder's tables name the tiles."
    if len(spread_db := table["spread_db"].dropna()):
        said += f" Margins differ by {spread_db.median():.1f} dB or more for half of the sectors."
    parts.append([wrapped(said)])
    rows = [
        [row["sector_id"], *(_margin(row, model) for model in comparison.runs)]
        for row in table[table["depends_on_model"] == "yes"].head(_SHOWN).to_dict("records")
    ]
    if rows:
        parts.append(aligned([["margin, dB", *comparison.runs], *rows], range(1, len(comparison.runs) + 1)))
    notes = dict.fromkeys(note for run in comparison.runs.values() for note in run.record["notes"])
    parts.append([wrapped(note, "  ") for note in notes if not note.startswith(("The figures are", "No model of"))])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _margin(row: dict[Any, Any], model: str) -> str:
    sign = ">" if row[f"{model}_basis"] == "bound" else "<" if row[f"{model}_verdict"] == "undetermined" else ""
    return f"{sign}{row[f'{model}_margin_db']:.1f}"
