"""Part A of the Decision: the band plan, its national options, and which blocks it allows."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from borderfield.core.errors import InputError

PPDR_CHOICES = ("2x5", "2x3", "both")
GREATEST_CAP_DBM = 64.0
_SLACK_MHZ = 1e-6


class Band(NamedTuple):
    low_mhz: float
    high_mhz: float

    @classmethod
    def parse(cls, text: str) -> "Band":
        """Read "758-768", with any kind of dash and an optional unit."""
        number = r"(\d{1,5}(?:[.,]\d+)?)"
        found = re.fullmatch(rf"\s*{number}\s*(?:mhz)?\s*(?:[-‐-―−]|\.\.|to)\s*{number}\s*(?:mhz)?\s*", text, re.I)
        low, high = (float(edge.replace(",", ".")) for edge in found.groups()) if found else (0.0, 0.0)
        if low >= high:
            raise InputError(f"'{text}' is not a range of frequencies. Write it from low to high, as 758-768.")
        return cls(low, high)

    @classmethod
    def of_carrier(cls, centre_mhz: float, width_mhz: float) -> "Band":
        return cls(centre_mhz - width_mhz / 2, centre_mhz + width_mhz / 2)

    def __str__(self) -> str:
        return f"{self.low_mhz:g}-{self.high_mhz:g}"

    @property
    def width_mhz(self) -> float:
        return self.high_mhz - self.low_mhz

    def holds(self, other: "Band") -> bool:
        return self.low_mhz - _SLACK_MHZ <= other.low_mhz and other.high_mhz <= self.high_mhz + _SLACK_MHZ

    def overlaps(self, other: "Band") -> bool:
        return self.low_mhz + _SLACK_MHZ < other.high_mhz and other.low_mhz < self.high_mhz - _SLACK_MHZ


UPLINK, DOWNLINK = Band(703, 733), Band(758, 788)
UPLINK_2X5, DOWNLINK_2X5 = Band(698, 703), Band(753, 758)
UPLINK_2X3, DOWNLINK_2X3 = Band(733, 736), Band(788, 791)
ALL_DOWNLINK, WHOLE_BAND = Band(738, 791), Band(694, 791)
_PMSE_RANGES = (Band(694, 703), Band(733, 758))


def _refusal(what: str, why: str, point: str) -> InputError:
    return InputError(f"{what} is not allowed: {why} (Decision (EU) 2016/687, Annex, {point}).")


@dataclass(frozen=True)
class BandPlan:
    """One country's choices. The default is the core band alone."""

    sdl: Band | None = None
    ppdr: str | None = None
    m2m: bool = False
    pmse: tuple[Band, ...] = ()
    # Whether the systems to protect in 733-736 and 788-791 MHz are narrower than 3 MHz.
    narrowband: bool = False
    # The national in-block limit, per antenna and 5 MHz.
    cap_dbm: float | None = None

    def __post_init__(self) -> None:
        if self.ppdr not in (None, *PPDR_CHOICES):
            raise _refusal(f"PPDR '{self.ppdr}'", "the choices are 2x5, 2x3 and both", "Part A, point 3")
        if self.sdl:
            self._check_sdl(self.sdl)
        for band in self.pmse:
            if not any(allowed.holds(band) for allowed in _PMSE_RANGES):
                raise _refusal(f"PMSE in {band} MHz", "it must lie in 694-703 or 733-758 MHz", "Part A, point 5")
        if self.cap_dbm is not None and not self.cap_dbm <= GREATEST_CAP_DBM:
            raise _refusal(f"An in-block cap of {self.cap_dbm:g} dBm", "it may not exceed 64", "Part B, Table 2")

    def _check_sdl(self, sdl: Band) -> None:
        what = f"SDL in {sdl} MHz"
        if sdl.low_mhz not in (738, 743, 748, 753):
            raise _refusal(what, "it must start at 738, 743, 748 or 753 MHz", "Part A, point 2(b)")
        if sdl.high_mhz != (753 if self.has_2x5 else 758) or sdl.width_mhz <= 0:
            why = "it must end at 758 MHz, or at 753 MHz where, and only where, PPDR 2x5 uses 753-758 MHz"
            raise _refusal(what, why, "Part A, point 2(a)")

    @classmethod
    def parse(cls, text: str) -> "BandPlan":
        """Read "sdl=738-753,ppdr=2x5,m2m,narrowband,pmse=694-698,cap=62", or "core" for no option."""
        plan: dict[str, Any] = {"pmse": ()}
        for option in filter(None, re.split(r"[,;\s]+", text.lower())):
            name, _, value = option.partition("=")
            if name in ("m2m", "narrowband") and not value:
                plan[name] = True
            elif name == "pmse":
                plan["pmse"] += (Band.parse(value),)
            elif name in ("sdl", "ppdr") and name not in plan:
                plan[name] = Band.parse(value) if name == "sdl" else value
            elif name == "cap" and "cap_dbm" not in plan and re.fullmatch(r"-?\d+(\.\d+)?", value):
                plan["cap_dbm"] = float(value)
            elif option != "core":
                raise InputError(
                    f"'{option}' is repeated, or not an option of a band plan. "
                    "Use sdl=738-758, ppdr=2x5|2x3|both, m2m, narrowband, pmse=694-703 or cap=64."
                )
        return cls(**plan)

    def __str__(self) -> str:
        options = [f"sdl={self.sdl}"] * bool(self.sdl) + [f"ppdr={self.ppdr}"] * bool(self.ppdr)
        options += ["m2m"] * self.m2m + ["narrowband"] * self.narrowband + [f"pmse={b}" for b in self.pmse]
        return ",".join(options + ([] if self.cap_dbm is None else [f"cap={self.cap_dbm:g}"])) or "core"

    @property
    def has_2x5(self) -> bool:
        return self.ppdr in ("2x5", "both")

    @property
    def has_2x3(self) -> bool:
        return self.m2m or self.ppdr in ("2x3", "both")

    def check_block(self, block: Band) -> None:
        """Refuse a base station's block that this plan does not allow."""
        what = f"The block {block} MHz"
        if DOWNLINK.overlaps(block) or not ALL_DOWNLINK.overlaps(block):
            _check_core_block(block, DOWNLINK, "base stations")
        elif block.overlaps(DOWNLINK_2X3):
            if not (self.has_2x3 and DOWNLINK_2X3.holds(block)):
                raise _refusal(what, "788-791 MHz is only for PPDR 2x3 or M2M", "Part A, points 3 and 4")
        elif not (self.has_2x5 and block == DOWNLINK_2X5):
            if not (self.sdl and self.sdl.holds(block)):
                why = "below 758 MHz, a block must lie in the plan's SDL range, or be PPDR's 753-758 MHz"
                raise _refusal(what, why, "Part A, points 2 and 3")
            if (self.sdl.high_mhz - block.high_mhz) % 5 or block.width_mhz % 5:
                raise _refusal(what, "SDL blocks are multiples of 5 MHz from the top", "Part A, point 2(d)")

    def check_terminal_block(self, block: Band) -> None:
        _check_core_block(block, UPLINK, "terminals")

    def widened_for(self, block: Band) -> "BandPlan":
        """The nearest plan in which a base station could send in this block."""
        plan = replace(self, m2m=True) if block.overlaps(DOWNLINK_2X3) and not self.has_2x3 else self
        top_mhz = 753 if plan.has_2x5 else 758
        if block.low_mhz < (plan.sdl.low_mhz if plan.sdl else top_mhz):
            plan = replace(plan, sdl=Band(max(blocks_touched(block).low_mhz, 738), top_mhz))
        return plan


def _check_core_block(block: Band, allowed: Band, who: str) -> None:
    what = f"The block {block} MHz"
    if not allowed.holds(block):
        raise _refusal(what, f"in the core band, {who} send within {allowed} MHz", "Part A, point 1(b)")
    if block.width_mhz % 5:
        raise _refusal(what, "its width must be a multiple of 5 MHz", "Part A, point 1(a)")
    if (block.low_mhz - allowed.low_mhz) % 5:
        raise _refusal(what, f"it must start a multiple of 5 MHz above {allowed.low_mhz}", "Part A, point 1(c)")


def blocks_touched(carrier: Band) -> Band:
    """The 5 MHz blocks that a carrier touches. The last of each direction is 3 MHz wide."""
    low = 703 + 5 * math.floor((carrier.low_mhz - 703 + _SLACK_MHZ) / 5)
    high = 703 + 5 * math.ceil((carrier.high_mhz - 703 - _SLACK_MHZ) / 5)
    for narrow in (UPLINK_2X3, DOWNLINK_2X3):
        if narrow.low_mhz < carrier.high_mhz - _SLACK_MHZ <= narrow.high_mhz:
            return Band(low, narrow.high_mhz)
    return Band(low, high)
