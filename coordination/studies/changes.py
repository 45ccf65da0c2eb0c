"""The changes that can be made to an antenna, and to a table of sectors in our own columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from borderfield.core.errors import InputError, did_you_mean, require_range
from borderfield.core.units import Floats
from borderfield.sites.patterns import Pattern

KINDS = POWER, TILT, AZIMUTH, HEIGHT, PCI = ("power", "tilt", "azimuth", "height", "pci")
UNITS = {POWER: "dB", TILT: "deg", AZIMUTH: "deg", HEIGHT: "m", PCI: ""}
# A first pass takes the coarse step. The interval before the first success is then taken in the fine one.
STEPS = {TILT: (1.0, 0.5), AZIMUTH: (5.0, 1.0), HEIGHT: (3.0, 1.0)}
_LOWEST_ANTENNA_M = 3.0
_LEAST_EIRP_DBM = -50.0


@dataclass(frozen=True)
class Limits:
    allow: tuple[str, ...] = KINDS
    max_cut_db: float = np.inf
    max_tilt_deg: float = 6.0
    max_turn_deg: float = 30.0
    max_lower_m: float = 10.0

    def __post_init__(self) -> None:
        for kind in set(self.allow) - set(KINDS):
            raise InputError(f"--allow: '{kind}' is not one of {', '.join(KINDS)}.{did_you_mean(kind, KINDS)}")
        for name, most in (("max_cut_db", np.inf), ("max_tilt_deg", 30), ("max_turn_deg", 180), ("max_lower_m", 300)):
            require_range(f"--{name.replace('_', '-')}", getattr(self, name), 0, most)

    def most_cut_db(self, eirp_dbm: Floats) -> Floats:
        return np.minimum(self.max_cut_db if POWER in self.allow else 0.0, eirp_dbm - _LEAST_EIRP_DBM)

    def amounts(self, kind: str, rows: pd.DataFrame) -> list[float]:
        """The coarse steps that an antenna with these carriers can take."""
        aimed = not rows["omnidirectional"].any()
        has_vertical = (np.isfinite(rows["vertical_beamwidth_deg"]) | (rows["antenna"] != "")).all()
        room_deg = 60 - (rows["electrical_tilt_deg"].abs() + rows["mechanical_tilt_deg"].abs()).max()
        most = {
            TILT: min(self.max_tilt_deg, room_deg) * (has_vertical and (aimed or _tilts_electrically(rows).all())),
            AZIMUTH: self.max_turn_deg * aimed,
            HEIGHT: min(self.max_lower_m, rows["height_m"].min() - _LOWEST_ANTENNA_M),
        }[kind] * (kind in self.allow)
        coarse, fine = STEPS[kind]
        steps = np.unique(np.minimum(np.arange(coarse, most + coarse, coarse), most // fine * fine))
        return [sign * step for step in steps[steps > 0].tolist() for sign in ((1, -1) if kind == AZIMUTH else (1,))]


def _tilts_electrically(rows: pd.DataFrame) -> "pd.Series[bool]":
    """A measured pattern holds its own electrical tilt, and most HCM codes take none, so those are tipped."""
    return rows["pattern"].map(
        lambda one: one[1][3:5] == "TA" if isinstance(one, tuple) else not isinstance(one, Pattern)
    )


def changed(table: pd.DataFrame, sectors: pd.DataFrame, kind: "pd.Series[str]", amount: Floats) -> pd.DataFrame:
    """Each row of the table with its own change. `sectors` are the same rows as the engine has them."""
    tilt_deg, electrical = amount * (kind == TILT).to_numpy(), _tilts_electrically(sectors).to_numpy(bool)
    lower_m = amount * (kind == HEIGHT).to_numpy()
    return table.assign(
        electrical_tilt_deg=(table["electrical_tilt_deg"] + tilt_deg * electrical).round(9),
        mechanical_tilt_deg=(table["mechanical_tilt_deg"] + tilt_deg * ~electrical).round(9),
        azimuth_deg=((table["azimuth_deg"] + amount * (kind == AZIMUTH).to_numpy()) % 360).round(9),
        height_m=(table["height_m"] - lower_m).round(9),
        effective_height_m=(table["effective_height_m"] - lower_m).round(9),
    )


def in_tenths(cut_db: Floats) -> Floats:
    return np.ceil(np.round(10 * cut_db, 6)) / 10 + 0.0


def described(kind: str, amount: float) -> str:
    return {
        POWER: f"{amount:.1f} dB less power",
        TILT: f"{amount:g}° more tilt",
        AZIMUTH: f"turned {abs(amount):g}° {'clockwise' if amount > 0 else 'anticlockwise'}",
        HEIGHT: f"{amount:g} m lower",
        PCI: "a preferential PCI",
    }[kind]
