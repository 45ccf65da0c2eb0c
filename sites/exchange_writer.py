"""Writing an Annex 2A exchange file, and saying what it cannot hold."""

import math
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from borderfield.core.countries import ITU_SYMBOLS
from borderfield.core.errors import InputError
from borderfield.core.units import DIPOLE_GAIN_DBI
from borderfield.sites.exchange_file import FIELDS, LENGTH

POLARISATIONS = ("H", "V", "SR", "SL", "CR", "CL", "D", "M")
_NUMBERS = {"1A", "4D", "8B1", "9A", "9B", "9Y"}
_LETTERS = str.maketrans(
    {
        "ä": "ae",
        "ö": "oe",
        "ü": "ue",
        "Ä": "Ae",
        "Ö": "Oe",
        "Ü": "Ue",
        "ß": "ss",
        "ł": "l",
        "Ł": "L",
        "ø": "o",
        "Ø": "O",
    }
    | {"æ": "ae", "Æ": "Ae", "đ": "d", "Đ": "D", "ı": "i"}
)


@dataclass(frozen=True)
class Filing:
    """What a request says beyond its stations."""

    day: date = field(default_factory=date.today)
    in_service: date | None = None
    polarisation: str = "M"
    contact: str = ""
    email: str = ""

    def __post_init__(self) -> None:
        if self.polarisation not in POLARISATIONS:
            raise InputError(f"--polarisation is '{self.polarisation}', but must be one of {', '.join(POLARISATIONS)}.")


def symbol(country: str) -> str:
    return ITU_SYMBOLS.get(country, country).ljust(3, "_")


def _ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).translate(_LETTERS))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


def _names(texts: "pd.Series[str]", width: int) -> dict[str, str]:
    """Each in ASCII and cut to fit. Those that then collide are numbered."""
    short = {text: _ascii(text)[:width].strip() for text in texts.unique()}
    count, names = Counter(short.values()), {}
    for number, (text, name) in enumerate(short.items(), start=1):
        names[text] = name if count[name] == 1 or name == text else f"{name[: width - 1 - len(str(number))]}~{number}"
    return names


def _angle(degrees: float, digits: int, letters: str) -> str:
    seconds = math.floor(3600 * abs(degrees) + 0.5)
    return f"{seconds // 3600:0{digits}d}{letters[degrees < 0]}{seconds // 60 % 60:02d}{seconds % 60:02d}"


def _emission(bandwidth_mhz: float) -> str:
    """Three figures, with the unit's letter for the point. The class is the one seen for LTE."""
    value, letter = (bandwidth_mhz, "M") if round(bandwidth_mhz, 3) >= 1 else (1000 * bandwidth_mhz, "K")
    return f"{float(f'{value:.3g}'):.2f}"[:4].replace(".", letter) + "G7WEF"


def _record(row: dict[Any, Any], filing: Filing, reference: str, losses: Counter[str]) -> str:
    as_erp = row["power_stated_as"] == "erp"
    power_dbw = row["eirp_dbm"] - 30 - DIPOLE_GAIN_DBI * as_erp
    remarks = f"PCI={row['pci']:.0f} " * pd.notna(row["pci"]) + f"SITE={row['site_name']}"
    values = {
        **{"1A": f"{row['frequency_mhz']:.5f}", "unit": "M", "1Z": "7" if row["preferential_pci"] == 1 else "2"},
        **{
            "6A": "FB",
            "6B": "CP",
            "6Z": "L",
            "10Z": "1",
            "2C": f"{filing.in_service:%d%m%Y}" if filing.in_service else "",
        },
        **{"4A": row["name"], "4B": symbol(row["country"]), "4D": "0", "7A": _emission(row["bandwidth_mhz"])},
        "4C": _angle(row["longitude"], 3, "EW") + _angle(row["latitude"], 2, "NS"),
        **{"8B1": f"{math.ceil(round(10 * power_dbw, 6)) / 10:.1f}", "8B2": "E" if as_erp else "I"},
        "9A": "" if row["omnidirectional"] else f"{round(row['azimuth_deg'], 1) % 360:.1f}",
        **{"9B": f"{0 - row['tilt_deg']:.1f}", "9D": filing.polarisation, "9Y": str(math.ceil(row["height_m"]))},
        **{"9XH": row["horizontal"], "9XV": row["vertical"], "13Z": remarks, "13Y": "B"},
        **{"2W": f"{filing.day:%d%m%Y}", "13X": reference},
    }
    seconds = (3600 * row[axis] for axis in ("longitude", "latitude"))
    facts = {
        "the position is rounded to whole seconds of arc, by up to 20 m": any(
            abs(s - round(s)) > 0.01 for s in seconds
        ),
        "the power is rounded up to 0.1 dB": abs(float(values["8B1"]) - power_dbw) > 1e-6,
        "the height is rounded up to a whole metre": row["height_m"] % 1 > 0,
        "a name is shortened, or spelt in plain letters": (row["name"], row["site_name"])
        != (row["sector_id"], row["site_id"]),
        "the antenna is given by codes that envelop it, so the neighbour may find a higher field": row["excess_db"]
        > 0.1,
        "the PCI has no field, and is in the remarks": pd.notna(row["pci"]),
        "the operator, technology and synchronisation signal have no field": bool(row["operator"] or row["technology"])
        or pd.notna(row["ssb_mhz"]),
        "the block, number of antennas and emission file have no field, which matters to rules on a mask": bool(
            row["block_mhz"] or row["emission_file"] or row["antennas"] > 1
        ),
        "a terminal is filed as a base station": row["terminal"],
    }
    losses.update(text for text, holds in facts.items() if holds)
    record = [" "] * LENGTH
    for name, text in values.items():
        first, last = FIELDS[name]
        assert len(text) <= last - first + 1, name
        record[first - 1 : last] = (text.rjust if name in _NUMBERS else text.ljust)(last - first + 1)
    return "".join(record)


def exchange_bytes(sectors: pd.DataFrame, neighbour: str, filing: Filing) -> tuple[bytes, Counter[str]]:
    """The file, and for how many sectors each thing was lost. They are of one country, and have their `Coded`."""
    home, losses = symbol(sectors["country"].iloc[0]), Counter[str]()
    header = f"01{'Coordination request':80}N{home}{_ascii(filing.email)[:40]:80}{_ascii(filing.contact)[:20]:20}"
    header += f"{len(sectors):06d}{filing.day:%d%m%Y}{symbol(neighbour)}{filing.day:%y%m%d}1.0"
    named = sectors.assign(
        name=sectors["sector_id"].map(_names(sectors["sector_id"], 20)),
        site_name=sectors["site_id"].map(_names(sectors["site_id"], 36)),
    )
    records = [
        _record(row, filing, f"{home}{filing.day:%y}{number:06d}0111", losses)
        for number, row in enumerate(named.to_dict("records"), start=1)
    ]
    return (header.ljust(LENGTH) + "".join(records)).encode("ascii"), losses
