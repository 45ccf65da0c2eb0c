"""The errors that borderfield raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class BorderfieldError(Exception):
    """Base of every error that carries a message meant for the user."""


class InputError(BorderfieldError, ValueError):
    """An input cannot be used. `problems` holds each fault found, with its place and cause."""

    def __init__(self, message: str, problems: Iterable[str] = ()) -> None:
        self.problems = tuple(problems)
        super().__init__("\n  ".join([message, *self.problems]))


class OutputError(BorderfieldError):
    """A result cannot be written."""


def require_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside low..high, NaN included."""
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}, but must be from {low:g} to {high:g}.")


def did_you_mean(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """A hint to append to a message, or nothing where no choice is close."""
    close = get_close_matches(word.lower(), list(choices), n=1, cutoff=likeness)
    return f" Did you mean '{close[0]}'?" if close else ""
