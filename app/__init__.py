"""Which 700 MHz base stations need coordination with a neighbouring country.

The names here, and those of `borderfield.propagation`, are public. Every other module is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from borderfield.core.errors import BorderfieldError, InputError, OutputError

if TYPE_CHECKING:
    from borderfield.api import check
    from borderfield.coordination.run import Run
    from borderfield.coordination.studies.comparison import Comparison
    from borderfield.coordination.studies.differences import Differences
    from borderfield.coordination.studies.remedy import Remedies
    from borderfield.coordination.studies.sweep import Sweep
    from borderfield.coordination.studies.zone import Zone
    from borderfield.reports.folder import open_run
    from borderfield.reports.requests import Request
    from borderfield.reports.summary import summary
    from borderfield.reports.verifying import Verification
    from borderfield.runs import bundle, diff, remedy, request, verify
    from borderfield.studies import compare, sweep, zone

__all__ = [
    "BorderfieldError",
    "Comparison",
    "Differences",
    "InputError",
    "OutputError",
    "Remedies",
    "Request",
    "Run",
    "Sweep",
    "Verification",
    "Zone",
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
_HOMES |= {
    "Comparison": "coordination.studies.comparison",
    "Differences": "coordination.studies.differences",
    "Remedies": "coordination.studies.remedy",
    "Sweep": "coordination.studies.sweep",
    "Zone": "coordination.studies.zone",
    "Request": "reports.requests",
    "Verification": "reports.verifying",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("borderfield")
    if name == "propagation":
        return import_module("borderfield.propagation")
    if name not in _HOMES:
        raise AttributeError(f"module 'borderfield' has no attribute '{name}'")
    return getattr(import_module(f"borderfield.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "propagation"]
