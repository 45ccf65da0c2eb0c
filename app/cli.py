"""The `borderfield` command. Exit status 0: the job ran. 1: a gate that was asked for failed. 2: bad input."""

import gc
import inspect
import io
import sys
from typing import Annotated

import typer

import borderfield
from borderfield.commands import (
    agreement,
    bundle,
    check,
    clutter,
    compare,
    demo,
    diff,
    explain,
    export,
    field,
    lines,
    maps,
    mask,
    remedy,
    report,
    request,
    sites,
    spectrum,
    sweep,
    terrain,
    verify,
    zone,
)
from borderfield.core.errors import BorderfieldError

_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    *(demo.demo, check.check, compare.compare, sites.sites, terrain.terrain, clutter.clutter),
    *(explain.explain, maps.map, field.field, report.report, export.export),
    *(remedy.remedy, zone.zone, sweep.sweep, request.request, diff.diff, bundle.bundle, verify.verify),
    *(agreement.agreement, lines.lines, mask.mask, spectrum.spectrum),
):
    # The mark keeps an example on one line, so that it can be copied.
    app.command(help=(inspect.getdoc(command) or "").replace("Example: ", "\b\nExample: "))(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(borderfield.__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Which 700 MHz base stations need coordination with a neighbouring country.

    Start with: borderfield demo
    """


def main() -> None:
    # The libraries bring a million objects and little garbage. Walking them takes a third of a short run.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may lack the letters of a site's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()


def run(arguments: list[str]) -> None:
    """Ends by raising SystemExit."""
    try:
        status = app(arguments, prog_name="borderfield")
    except SystemExit as stop:
        status = stop.code
    except BorderfieldError as error:
        status = _failed(str(error))
    except MemoryError:
        status = _failed("There is not enough memory. Split the list, or choose a smaller area or fewer --threads.")
    except OSError as error:
        status = _failed(f"{error.filename or 'A file'}: {error.strerror or error}.")
    if status == _INTERRUPTED:
        print("Interrupted. Earlier results are as they were.", file=sys.stderr)
    sys.exit(status)


def _failed(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 2
