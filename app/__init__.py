"""Which 700 MHz base stations need coordination with a neighbouring country."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from borderfield.core.errors import BorderfieldError, InputError, OutputError

if TYPE_CHECKING:
    from borderfield.api import check
    from borderfield.coordination.run import Run
    from borderfield.reports.folder import open_run
    from borderfield.reports.summary import summary
    from borderfield.studies import compare

__all__ = ["BorderfieldError", "InputError", "OutputError", "Run", "check", "compare", "open_run", "summary"]

# Imported on first use, so that `borderfield --help` does not wait for the numerical libraries.
_HOMES = {
    "check": "api",
    "compare": "studies",
    "Run": "coordination.run",
    "open_run": "reports.folder",
    "summary": "reports.summary",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("borderfield")
    if name not in _HOMES:
        raise AttributeError(f"module 'borderfield' has no attribute '{name}'")
    return getattr(import_module(f"borderfield.{_HOMES[name]}"), name)
