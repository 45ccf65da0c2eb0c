"""Finding the pattern that a row names."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.finding import Finder
from borderfield.core.text import shown
from borderfield.sites.pattern_files import read_patterns
from borderfield.sites.patterns import Pattern


class Library:
    """Patterns by file name, with or without its extension, or by the name inside the file. Case is ignored."""

    def __init__(self, places: Sequence[Path] = (), beside: Finder | None = None) -> None:
        for place in places:
            if not place.exists():
                raise InputError(f"--antennas: {place} does not exist.")
        self._places, self._beside, self._read = places, beside or Finder(), cache(read_patterns)

    @cached_property
    def _files(self) -> list[Path]:
        return [path for place in self._places for path in [place, *sorted(place.rglob("*"))] if path.is_file()]

    @cached_property
    def _by_file_name(self) -> dict[str, list[Path]]:
        found = defaultdict(list)
        for path in self._files:
            for name in {path.stem, *("/".join(path.parts[-count:]) for count in range(1, 5))}:
                found[name.casefold()].append(path)
        return dict(found)

    @cached_property
    def _by_inner_name(self) -> dict[str, list[Pattern]]:
        found = defaultdict(list)
        for path in self._files:
            with contextlib.suppress(InputError):  # a folder of patterns also holds data sheets
                for pattern in self._read(path):
                    found[pattern.name.casefold()].append(pattern)
        return dict(found)

    def find(self, name: str) -> Pattern:
        key = name.replace("\\", "/").casefold()
        files = self._by_file_name.get(key, [])
        files = [path for path in files if path.name.casefold() == key] or files
        files = files or list(filter(None, [self._beside.find(name)]))
        if len(files) > 1 and self._beside.moved:
            files = list(filter(None, [self._beside.find(name)])) or files
        patterns = [pattern for path in files for pattern in self._read(path)] or self._by_inner_name.get(key, [])
        if not patterns:
            where = (
                f"in {', '.join(map(str, self._places))}"
                if self._places
                else "beside the list, and no --antennas folder was given"
            )
            hint = did_you_mean(key, [*self._by_file_name, *self._by_inner_name], 0.8)
            raise InputError(
                f"there is no pattern {shown(name)} {where}.{hint} "
                'To use beamwidths instead, leave the column out with --column "ignore=HEADER"'
            )
        if any(not _same(patterns[0], other) for other in patterns[1:]):
            choices = ", ".join(f"{pattern.name} in {pattern.path.name}" for pattern in patterns[:5])
            raise InputError(f"{shown(name)} could be any of several patterns ({choices}). Name one of them")
        return patterns[0]


def _same(first: Pattern, second: Pattern) -> bool:
    parts = ("gain_dbi", "horizontal_db", "vertical_db")
    return all(np.allclose(getattr(first, part), getattr(second, part), atol=0.02, equal_nan=True) for part in parts)
