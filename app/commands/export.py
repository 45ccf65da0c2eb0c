"""`borderfield export`."""

from typing import Annotated

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.core.errors import InputError


def export(
    folder: options.Folder,
    format: Annotated[
        list[str] | None, option("--format", "xlsx|gpkg|kml", "All three by default. Repeatable.")
    ] = None,
) -> None:
    """Write a run as a workbook, a GeoPackage and KML.

    Example: borderfield export results --format xlsx
    """
    from borderfield.reports.exports import EXPORTS
    from borderfield.reports.folder import open_run, protect

    paths = {kind.lower(): folder / f"results.{kind.lower()}" for kind in format or EXPORTS}
    if unknown := paths.keys() - EXPORTS.keys():
        raise InputError(f"--format {min(unknown)}: choose from {', '.join(EXPORTS)}.")
    run = open_run(folder)
    protect(run, folder, list(paths.values()))
    for kind, path in paths.items():
        EXPORTS[kind](run, path)
        print(f"Written to {path}.")
