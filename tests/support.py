"""Helpers that several test folders use."""

from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def shared(relative):
    """A reference or real file, which is kept beside the repository."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not beside the repository")
    return path


def oder():
    """The sites of a reference scene, and the keywords with which to check them."""
    sites = pd.read_csv(shared("reference/scenes/oder-pl-de/sites.csv"))
    return sites, {"terrain": shared("real/terrain/oder_de_pl.tif"), "neighbour": "DE"}


def one_rule(folder, rule, name="a"):
    """An agreement between any two countries."""
    path = folder / f"{name}.toml"
    field = "bandwidth_mhz = 5\nheight_m = 3\ntime_percent = 10\n" * ("limit_dbuvm" in rule)
    path.write_text(f'format = 1\nname = "{name}"\n[[rule]]\nname = "r"\n{field}{rule}\n', encoding="utf-8")
    return path
