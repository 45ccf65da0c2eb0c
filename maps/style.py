"""The look that all maps share. Colours are Okabe and Ito's, and each verdict has a shape of its own."""

from typing import NamedTuple


class Symbol(NamedTuple):
    label: str
    colour: str
    shape: str


VERDICT_SYMBOLS = {
    "clear": Symbol("clear", "#0072b2", "circle"),
    "agreed": Symbol("agreed", "#009e73", "square"),
    "undetermined": Symbol("undetermined", "#f0e442", "diamond"),
    "coordinate": Symbol("coordinate", "#d55e00", "triangle"),
}
# From a little over the limit to far over it. They darken in that order, so that they survive grey print.
EXCESS_COLOURS = ("#f3b7d4", "#dd6fae", "#a82a86", "#4d0a57")
EXCESS_LABELS = ("0-5", "5-10", "10-20", "over 20")
ZONE_COLOURS = ("#4d0a57", "#a50026", "#f46d43", "#fdae61", "#fee08b", "#d9f0d3", "#a6dba0")
# For a field's raster, from 20 dB under the lowest limit upward in steps of 10 dB.
FIELD_COLOURS = ("#d9f0d3", "#a6dba0", "#fee08b", "#fdae61", "#f46d43", "#a50026")
SEA, HOME_LAND, FOREIGN_LAND = "#d3e4ee", "#fffdf6", "#eeeee9"
OUTLINE, LINE, INK = "#8d8d86", "#3d3a52", "#1d1d22"
