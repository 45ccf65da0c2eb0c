"""`borderfield explain`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.core.files import replacing


def explain(
    folder: options.Folder,
    sector: Annotated[str, typer.Argument(metavar="SECTOR", help="A sector's id, or a site's for its worst sector.")],
    rule: options.RuleName = None,
    neighbour: Annotated[str | None, option("--neighbour", "XX", "The result toward this country.")] = None,
    terrain: options.MovedTerrain = None,
    out: Annotated[Path | None, option("--out", "FILE", "The picture: .png, .svg or .pdf. In DIR by default.")] = None,
) -> None:
    """Give one sector's worst figure term by term, with pictures.

    Example: borderfield explain results Monschau-3 --rule "6 km"
    """
    from borderfield.coordination import budget
    from borderfield.maps.budget_plot import plot_explanation
    from borderfield.reports.explanation import explanation_text, file_stem, profile_table
    from borderfield.reports.folder import open_run, protect, write_csv

    run = open_run(folder)
    explanation = budget.explain(run, sector, [*(terrain or []), folder], rule, neighbour)
    print(explanation_text(explanation))
    if explanation.budget:
        picture = out or folder / f"{file_stem(explanation)}.png"
        profile = picture.with_name(f"{picture.stem}-profile.csv")
        protect(run, folder, [picture, profile])
        plot_explanation(explanation, explanation.budget, picture)
        with replacing(profile) as draft:
            write_csv(profile_table(explanation.budget), draft)
        print(f"\nWritten to {picture}, and the profile's points to {profile}.")
