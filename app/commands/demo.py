"""`borderfield demo`."""

import shutil
from pathlib import Path
from typing import Annotated

import borderfield
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar
from borderfield.core.errors import InputError
from borderfield.core.files import check_folder, staging
from borderfield.data import DATA_DIR

_INPUTS = ("sites.csv", "N50E006.tif", "sites-be.csv")


def demo(
    out: Annotated[Path, option("--out", "DIR", "The folder to write; borderfield-demo by default.")] = Path(
        "borderfield-demo"
    ),
) -> None:
    """Check made-up sites on real terrain and borders.

    Example: borderfield demo --out demo
    """
    check_folder(out)
    for name in _INPUTS:
        if (out / name).is_file() and (out / name).read_bytes() != (DATA_DIR / "demo" / name).read_bytes():
            raise InputError(
                f"{out / name} is not the demo's own file, and would be overwritten. Choose another --out."
            )
    with staging(out) as draft:
        for name in _INPUTS:
            shutil.copyfile(DATA_DIR / "demo" / name, draft / name)
    sites, terrain = (out / name for name in _INPUTS[:2])
    with progress_bar() as progress:
        run = borderfield.check(sites, terrain=terrain, country="DE", neighbour="BE", out=out, progress=progress)
    print("Demo: made-up sites in Germany, toward Belgium, on real terrain (NASA SRTM).\n")
    print(borderfield.summary(run, out))
    print("\nThe inputs are there too. To try your own, edit a copy of sites.csv and run:")
    print(f'  borderfield check "{sites}" --terrain "{terrain}" --country DE --neighbour BE --out my-results')
