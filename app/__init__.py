"""Which 700 MHz base stations need coordination with a neighbouring country."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from borderfield.core.errors import BorderfieldError, InputError, OutputError

if TYPE_CHECKING:
    from borderfield.api import check
    from borderfield.coordination.run import Run
    from borderfield.reports.folder import open_run
    from borderfield.reports.summary import summary
    from borderfield.runs import bundle, diff, remedy, request, verify
    from borderfield.studies import compare, sweep, zone

__all__ = [
    "BorderfieldError",
    "InputError",
    "OutputError",
    "Run",
    "bundle",
    "check",
    "compare",
    "diff",
    "open_run",
    "remedy",
    "request",
    "summary",
    "sweep",
    "verify",
    "zone",
]

# Imported on first use, so that `borderfield --help` does not wait for the numerical libraries.
_HOMES = {"check": "api", "Run": "coordination.run", "open_run": "reports.folder", "summary": "reports.summary"}
_HOMES |= dict.fromkeys(["compare", "sweep", "zone"], "studies")
_HOMES |= dict.fromkeys(["bundle", "diff", "remedy", "request", "verify"], "runs")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("borderfield")
    if name not in _HOMES:
        raise AttributeError(f"module 'borderfield' has no attribute '{name}'")
    return getattr(import_module(f"borderfield.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "propagation"]
