"""`borderfield report`."""

from borderfield.commands import options
from borderfield.commands.progress import progress_bar


def report(folder: options.Folder) -> None:
    """Write a run's report, as DIR/report.pdf.

    Example: borderfield report results
    """
    from borderfield.reports.folder import open_run, protect
    from borderfield.reports.pdf import write_report

    run, path = open_run(folder), folder / "report.pdf"
    protect(run, folder, [path])
    with progress_bar(computes=False) as progress:
        write_report(run, path, progress)
    print(f"Written to {path}.")
