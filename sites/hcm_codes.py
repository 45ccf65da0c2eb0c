"""The antenna codes of the HCM Agreement's Annex 6, as its program (version 7.21.5) evaluates them."""

import math
import re

import numpy as np

from borderfield.core.errors import InputError
from borderfield.core.jit import subroutine
from borderfield.core.text import shown
from borderfield.core.units import Record

ROUND, ELLIPSE, TWO_ELLIPSES, COSINE, CIRCLE, LOBES, ELECTRICAL, MECHANICAL, TWO_BEAMS = range(9)
CODE = np.dtype(
    [
        ("form", "i8"),
        ("extent", "f8"),  # a half-width in degrees, a minimum, or an exponent
        ("back", "f8"),  # an ellipse's back level, the number of lobes, or the built-in tilt in degrees
        ("second_deg", "f8"),  # where a second beam points
        ("floor", "f8"),
        ("inner_floor", "f8"),  # between the two beams
    ]
)
OMNIDIRECTIONAL = "000ND00"
_ONE = r"\d{3}[A-Z]{2}\d\d"
# Shape, least and greatest number, and the `back` of each plain type.
_TYPES = {
    "ND": (ROUND, 0, 999, 0.0),
    "EA": (ELLIPSE, 1, 65, 0.0),
    "EB": (ELLIPSE, 1, 79, 0.2),
    "EC": (ELLIPSE, 1, 96, 0.4),
    "DE": (TWO_ELLIPSES, 1, 65, 0.0),
    "LA": (COSINE, 1, 120, 0.0),
    "KA": (CIRCLE, 0, 100, 0.0),
    **{f"C{letter}": (LOBES, 0, 100, 2.0 + index) for index, letter in enumerate("ABC")},
    "TA": (ELECTRICAL, 1, 890, 0.0),
    **{f"P{chr(65 + index)}": (MECHANICAL, 1, 890, -float(index)) for index in range(26)},
}


def code_pair(text: str) -> tuple[str, str] | None:
    """The horizontal and the vertical code, where the text has the form of one code or two."""
    found = re.fullmatch(rf"({_ONE})(?:[ /+,;|-]{{0,3}}({_ONE}))?", text.upper())
    return (found[1], found[2] or OMNIDIRECTIONAL) if found else None


def parse_code(code: str) -> Record:
    valid = re.fullmatch(_ONE, code, re.ASCII)
    number, kind, floor = (int(code[:3]), code[3:5], max(int(code[5:]) / 100, 0.01)) if valid else (0, "", 0.0)
    if re.fullmatch("[VW][A-I]", kind):
        back = max(0.05 * (ord(kind[1]) - 65), 0.00001)
        floors = (floor, floor) if kind[0] == "V" else (max(int(code[5]) / 20, 0.01), 0.35 + int(code[6]) / 20)
        values = (TWO_BEAMS, 15.0 + 5 * (number // 100), back, 2.0 * (number % 100), *floors)
    elif kind in _TYPES and _TYPES[kind][1] <= number <= _TYPES[kind][2]:
        shape, _, _, back = _TYPES[kind]
        size = number / 100 if shape in (CIRCLE, LOBES) else float(number)
        if shape in (ELECTRICAL, MECHANICAL):
            size = -0.1505 / math.log10(math.cos(math.radians(number / 10)))
        values = (shape, size, back, 0.0, floor, floor)
    else:
        raise InputError(f"{shown(code)} is not a valid antenna code of HCM's Annex 6")
    return np.rec.array([values], dtype=CODE)[0]


@subroutine
def _cosine(angle_deg: float) -> float:
    """Exactly 0 at right angles, where a residue would show in a wide diagram."""
    return 0.0 if abs(angle_deg) % 180 == 90 else math.cos(math.radians(angle_deg))


@subroutine
def _ellipse(c: float, half_width_deg: float, back: float) -> float:
    k, gamma = (1 + back) ** 2 / 4, math.radians(half_width_deg)
    b = k / 2 * math.sin(gamma) ** 2 / (k - (math.cos(gamma) / math.sqrt(2) - (1 - back) / 2) ** 2)
    root = math.sqrt(max(b * (b - back) * c**2 + b * back, 0.0))
    return (b * (1 - back) * c + (1 + back) * root) / (2 * ((b - k) * c**2 + k))


@subroutine
def _circle(c: float, least: float) -> float:
    return ((1 - least) * c + math.sqrt((1 - least) ** 2 * c**2 + 4 * least)) / 2


@subroutine
def relative_field(code: Record, angle_deg: float) -> float:
    """One diagram. As in the program, an angle below -180° is not brought back into range."""
    angle_deg = angle_deg - 360 if angle_deg >= 180 else angle_deg
    c, field, floor = _cosine(angle_deg), 1.0, code.floor
    if code.form == ELLIPSE or code.form == TWO_ELLIPSES:
        field = _ellipse(c if code.form == ELLIPSE else abs(c), code.extent, code.back)
    elif code.form == COSINE:
        field = (
            _cosine(90 * (1 - _cosine(60 * angle_deg / code.extent))) if abs(angle_deg) <= 1.5 * code.extent else 0.0
        )
    elif code.form == CIRCLE:
        field = _circle(c, code.extent)
    elif code.form == LOBES:
        field = math.sqrt(max(_circle(_cosine(code.back * angle_deg), code.extent**2), 0.0))
    elif code.form == TWO_BEAMS:
        second = _ellipse(_cosine(angle_deg - code.second_deg), code.extent, code.back)
        field = max(_ellipse(c, code.extent, code.back), second)
        floor = code.inner_floor if 0 <= angle_deg <= code.second_deg else floor
    elif code.form != ROUND:
        field = c**code.extent if c > 0 else 0.0
    return float(min(max(field, floor), 1.0))


@subroutine
def _blended(horizontal: Record, vertical: Record, aside_deg: float, up_deg: float) -> float:
    """The vertical diagram's front and back halves, weighted by the horizontal one."""
    h, h_back = relative_field(horizontal, aside_deg), relative_field(horizontal, 180.0)
    v_back = relative_field(vertical, 180.0)
    front, back = relative_field(vertical, -up_deg), relative_field(vertical, 180 + up_deg)
    sine, cosine = math.sin(math.radians(up_deg)), math.cos(math.radians(up_deg))
    if v_back > h_back:
        back = max(0.01, back * math.hypot(sine, h_back / v_back * cosine))
    elif v_back < h_back and front > back:
        back += (front - back) * (h_back - v_back) / (1 - v_back)
    directivity = min(1.0, 10 * (1 - h_back))
    weight = (1 - directivity) * abs(aside_deg) / 180
    if h_back < 1:
        weight += directivity * min(1.0, (1 - h) / (1 - h_back))
    return (weight * back + (1 - weight) * front) * math.hypot(sine, h * cosine / (weight * h_back + 1 - weight))


@subroutine
def loss_db(horizontal: Record, vertical: Record, aside_deg: float, up_deg: float, electrical_tilt_deg: float) -> float:
    """Both diagrams, toward a direction in the antenna's frame. Only a vertical TA code takes an electrical tilt."""
    if vertical.form == ELECTRICAL:
        level = math.cos(math.radians(up_deg)) ** 2
        field = relative_field(horizontal, aside_deg) * level + 1 - level
        field *= relative_field(vertical, up_deg + electrical_tilt_deg)
    elif vertical.form == MECHANICAL:
        off_deg, squeeze = up_deg - vertical.back, (90 + vertical.back) / 90
        weight = _cosine(off_deg * squeeze if off_deg > 0 else off_deg / squeeze) ** 12
        h = relative_field(horizontal, aside_deg)
        field = max(h * relative_field(vertical, off_deg), (weight * h + 1 - weight) * relative_field(vertical, 180.0))
    else:
        field = _blended(horizontal, vertical, aside_deg, up_deg)
    return -20 * math.log10(min(max(field, 0.01), 1.0))


@subroutine
def least_loss_db(vertical: Record, horizontal_db: float, steepest_deg: float) -> float:
    """At most `loss_db` wherever the horizontal diagram loses at least this, up to this elevation either way."""
    h, sine, most = 10 ** (-horizontal_db / 20), math.sin(math.radians(min(steepest_deg, 90.0))), 1.0
    if vertical.form == ELECTRICAL:
        most = h + sine**2
    elif vertical.form == MECHANICAL:
        most = max(h, vertical.floor)
    elif vertical.form == ROUND:
        # With D the divisor in `_blended`, the field is at most (D + sine)(sine + h / D), and h / D is under 1.12.
        most = h + sine * (2.12 + sine)
    return -20 * math.log10(min(most, 1.0))


def misread_by_program(codes: tuple[str, str], azimuth_deg: float) -> bool:
    """Whether the official program may take up to 40 dB too much off: it does not wrap an angle below -180°."""
    horizontal, vertical = (code.upper() for code in codes)
    return vertical[3:5] == "TA" and (horizontal[3:5] == "LA" or horizontal[3] == "W") and azimuth_deg > 180
