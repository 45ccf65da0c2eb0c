"""Propagation models. Each is usable alone, on a `Profile` that runs from the transmitter."""

from borderfield.propagation import hcm, p452, p1546, p1812
from borderfield.propagation.profile import Profile

__all__ = ["Profile", "hcm", "p452", "p1546", "p1812"]
