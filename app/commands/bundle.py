"""`borderfield bundle`."""

from pathlib import Path
from typing import Annotated

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option


def bundle(
    folder: options.Folder,
    out: Annotated[Path, option("--out", "FILE", "The archive, a .zip.")],
    terrain: options.MovedTerrain = None,
) -> None:
    """Pack a run with its inputs, for the other side to verify.

    Example: borderfield bundle results --out results.zip
    """
    borderfield.bundle(folder, out=out, terrain=terrain)
    print(f"Written to {out} ({out.stat().st_size / 1e6:,.1f} MB). It holds your site lists whole, with every column.")
    print(f"The other side confirms it with: borderfield verify {out.name}")
