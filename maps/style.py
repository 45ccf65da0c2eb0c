"""The look that all maps share. Colours are Okabe and Ito's, and each verdict has a shape of its own."""

from typing import NamedTuple


class Symbol(NamedTuple):
    label: str
    colour: str
    shape: str


VERDICT_SYMBOLS = {
    "clear": Symbol("clear", "#0072b2", "circle"),
    "undetermined": Symbol("undetermined", "#f0e442", "diamond"),
    "coordinate": Symbol("coordinate", "#d55e00", "triangle"),
}
SEA, HOME_LAND, FOREIGN_LAND = "#d3e4ee", "#fbfaf5", "#ecebe4"
OUTLINE, LINE, INK = "#8d8d86", "#3d3a52", "#1d1d22"
