"""Finding a file that a cell of a site list names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from borderfield.core.text import is_file


def last_parts(path: str) -> list[str]:
    """The parts of a path from any system, after its last step upward."""
    parts = [part for part in path.replace("\\", "/").split("/") if part not in ("", ".")]
    return parts[len(parts) - parts[::-1].index("..") :] if ".." in parts else parts


@dataclass(frozen=True)
class Finder:
    """It looks in the folders, in their order. With none, it opens nothing but the `moved` files."""

    folders: Sequence[Path] = ()
    moved: Mapping[str, Path] = field(default_factory=dict)  # by where a run found them

    def find(self, name: str) -> Path | None:
        wanted = last_parts(name.casefold())
        # A name meant the file nearest to the list, and so the one with the shortest path.
        for before, now in sorted(self.moved.items(), key=lambda pair: len(last_parts(pair[0]))):
            if wanted and last_parts(before.casefold())[-len(wanted) :] == wanted:
                return now
        if len(named := [now for now in self.moved.values() if [now.name.casefold()] == wanted[-1:]]) == 1:
            return named[0]
        return next((folder / name for folder in self.folders if is_file(folder / name)), None)
