"""Propagation models. Each is usable alone, on a `Profile` that runs from the transmitter."""

from borderfield.propagation import p1546
from borderfield.propagation.profile import Profile

__all__ = ["Profile", "p1546"]
