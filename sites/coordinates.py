"""Latitudes and longitudes in their usual spellings."""

import re

from borderfield.core.errors import InputError
from borderfield.core.tables import Cell
from borderfield.core.text import shown

_HEMISPHERES = {
    **dict.fromkeys(["n", "north", "nord", "norte", "noord"], ("latitude", 1)),
    **dict.fromkeys(["s", "south", "sud", "süd", "sur", "zuid"], ("latitude", -1)),
    **dict.fromkeys(["e", "east", "est", "este", "ost", "oost"], ("longitude", 1)),
    **dict.fromkeys(["w", "west", "ouest", "oeste", "ovest"], ("longitude", -1)),
}
_LIMIT = {"latitude": 90, "longitude": 180}
_NUMBER = r"\d+(?:[.,]\d+)?"
_TOKEN = re.compile(rf"({_NUMBER})|([^\W\d_º]+)|([\s°º˚'’′‘`´\"”″“:]+)|(.)", re.S)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)")
_POINT = re.compile(r"point ?z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.I)
_ANNEX_2A = re.compile(r"(\d{3}[EW]\d{4})(\d\d[NS]\d{4})")


def parse_angle(cell: Cell, axis: str) -> float:
    """Degrees from 52.23, 52°13'47"N, N 52 13.78, 52N13'47", 52N1347 or 521347N."""
    degrees, named = (cell, None) if isinstance(cell, float) else _angle(str(cell))
    if named not in (None, axis):
        raise InputError(f"{shown(cell)} is a {named}. Are latitude and longitude swapped?")
    if not abs(degrees) <= _LIMIT[axis]:
        raise InputError(f"{shown(cell)} is beyond ±{_LIMIT[axis]}°. For a national grid, use x and y with --crs")
    return degrees


def parse_position(cell: Cell, longitude_first: bool = False) -> tuple[float, float]:
    """Latitude and longitude from one cell. Hemisphere letters decide the order; otherwise latitude is first."""
    text = str(cell)
    if found := _POINT.fullmatch(text) or _ANNEX_2A.fullmatch(text):
        return parse_angle(found[2], "latitude"), parse_angle(found[1], "longitude")
    text = text.strip("()[] ")
    readings = set()
    for gap in re.finditer(r"\s*[;/|]\s*|\s*,\s*|\s+|(?<=[NSEW])(?=\d)", text[:100]):
        halves = text[: gap.start()], text[gap.end() :]
        try:
            (_, first), (_, second) = map(_angle, halves)
            if (first is None) != (second is None):
                continue
            latitude, longitude = halves[::-1] if first == "longitude" or (longitude_first and not first) else halves
            # A plain separator outranks a space, which may also stand between degrees and minutes.
            rank = 0 if re.search(r"[;/|]|, ", gap[0]) else 1
            readings.add((rank, parse_angle(latitude, "latitude"), parse_angle(longitude, "longitude")))
        except InputError:
            continue
    best = [reading[1:] for reading in readings if reading[0] == min(readings)[0]]
    if len(best) != 1 or re.fullmatch(r"\d+,\d+", text):
        raise InputError(f"{shown(cell)} is not one clear pair of latitude and longitude")
    return best[0]


def _angle(text: str) -> tuple[float, str | None]:
    """Signed degrees, and the axis if a hemisphere is named."""
    fault = InputError(f"{shown(text)} is not an angle in degrees, or in degrees, minutes and seconds")
    body = text.strip().replace("−", "-").replace("–", "-")
    if re.fullmatch(r"[-+]?\d{1,9}([.,]\d+)?([eE][-+]\d{1,2})?", body):
        return float(body.replace(",", ".")), None
    negative = body.startswith("-")
    body = re.sub(r"(?<=\d)-(?=\d)", " ", body[1:] if body[:1] in "+-" else body)
    body = re.sub(rf"^(\d+)d ?(\d+)m ?(?:({_NUMBER})s)?", r"\1 \2 \3 ", body)
    numbers, names = [], []
    for number, word, _, other in _TOKEN.findall(body[:60]):
        if word.lower() == "o":
            raise InputError(f"{shown(text)}: O is east in German and west in French. Write E or W")
        if other or (word and word.lower() not in _HEMISPHERES):
            raise fault
        numbers += [number.replace(",", ".")] if number else []
        names += [word.lower()] if word else []
    if names and len(numbers) == 1 and (packed := _PACKED.fullmatch(numbers[0])):
        numbers = list(packed.groups())
    elif len(numbers) == 2 and re.fullmatch(r"\d+[NSEWnsew]\d{4}([.,]\d+)?", body):
        numbers = [numbers[0], numbers[1][:2], numbers[1][2:]]
    parts = [float(number) for number in numbers]
    if not 1 <= len(parts) <= 3 or len(names) > 1 or len(body) > 60 or "." in "".join(numbers[:-1]):
        raise fault
    if any(part >= 60 for part in parts[1:-1]) or (len(parts) > 1 and parts[-1] > 60):
        raise InputError(f"{shown(text)} has minutes or seconds beyond 60")
    axis, sign = _HEMISPHERES[names[0]] if names else (None, 1)
    if negative and names and sign > 0:
        raise fault
    return (-1 if negative else sign) * sum(part / 60**power for power, part in enumerate(parts)), axis
