"""Parts B and C of the Decision: the block edge masks of base stations and terminals."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from borderfield.masks import plan as bands
from borderfield.masks.plan import Band, BandPlan

ANTENNA, CELL, TERMINAL = "antenna", "cell", "terminal"
IN_BLOCK = "in-block"
TERMINAL_TOLERANCE_DB = 2  # on Table 9's limit
_TELEVISION = Band(470, 694)


class Stretch(NamedTuple):
    """A limit on the mean e.i.r.p. in any `bandwidth_mhz` from `low_mhz` to `high_mhz`."""

    low_mhz: float
    high_mhz: float
    limit_dbm: float
    bandwidth_mhz: float
    per: str
    element: str
    table: int | None  # None: the figure is not the Decision's

    @property
    def band(self) -> Band:
        return Band(self.low_mhz, self.high_mhz)


Mask = tuple[Stretch, ...]


def base_station_mask(block: Band, plan: BandPlan) -> Mask:
    """Part B, for a block that the plan allows."""
    plan.check_block(block)
    return assumed_base_station_mask(block, plan)


def assumed_base_station_mask(block: Band, plan: BandPlan) -> Mask:
    """Part B's rows applied to any block, allowed or not."""
    return first_that_covers(_base_station_rows(block, plan))


def terminal_mask(block: Band, plan: BandPlan) -> Mask:
    """Part C, for a block in 703-733 MHz."""
    plan.check_terminal_block(block)
    return assumed_terminal_mask(block)


def assumed_terminal_mask(block: Band) -> Mask:
    optional = "duplex gap (optional)"
    return first_that_covers(
        [
            Stretch(*block, 23, block.width_mhz, TERMINAL, IN_BLOCK, 9),
            Stretch(694, 698, -7, 4, TERMINAL, "guard band", 10),
            Stretch(698, 703, 2, 5, TERMINAL, "guard band", 10),
            Stretch(733, 738, 2, 5, TERMINAL, optional, 11),
            Stretch(738, 753, -6, 5, TERMINAL, optional, 11),
            Stretch(753, 758, -18, 5, TERMINAL, optional, 11),
            Stretch(*_TELEVISION, -42, 8, TERMINAL, "television", 12),
        ]
    )


def first_that_covers(rows: Iterable[Stretch]) -> Mask:
    """Cut rows, given in order of precedence, into stretches that do not overlap."""
    rows = list(rows)
    stretches: list[Stretch] = []
    for low, high in pairwise(sorted({edge for row in rows for edge in row.band})):
        row = next((row for row in rows if row.low_mhz <= low and high <= row.high_mhz), None)
        if row and stretches and stretches[-1].high_mhz == low and stretches[-1][2:] == row[2:]:
            stretches[-1] = stretches[-1]._replace(high_mhz=high)
        elif row:
            stretches.append(row._replace(low_mhz=low, high_mhz=high))
    return tuple(stretches)


def _base_station_rows(block: Band, plan: BandPlan) -> Iterator[Stretch]:
    cap_dbm = bands.GREATEST_CAP_DBM if plan.cap_dbm is None else plan.cap_dbm
    yield Stretch(*block, cap_dbm, 5, ANTENNA, IN_BLOCK + " (optional)" * (plan.cap_dbm is None), 2)
    yield from _uplink_rows(plan)
    yield from _transition_rows(block, plan.narrowband)
    yield from _downlink_rows(plan)
    gap_end_mhz = plan.sdl.low_mhz if plan.sdl else bands.DOWNLINK.low_mhz
    yield Stretch(max(gap_end_mhz - 10, 733), gap_end_mhz, 16, 5, ANTENNA, "duplex gap", 6)
    yield Stretch(733, gap_end_mhz, -4, 5, ANTENNA, "duplex gap", 6)
    yield Stretch(694, 703, -32, 1, CELL, "guard band", 7)
    yield Stretch(788, 791, 14, 3, ANTENNA, "guard band", 7)
    yield Stretch(*_TELEVISION, -23, 8, CELL, "baseline, television", 8)
    yield Stretch(791, 821, 16, 5, ANTENNA, "baseline, 800 MHz downlink", 3)
    yield Stretch(832, 862, -49, 5, CELL, "baseline, 800 MHz uplink", 3)


def _uplink_rows(plan: BandPlan) -> Iterator[Stretch]:
    low_mhz = (bands.UPLINK_2X5 if plan.has_2x5 else bands.UPLINK).low_mhz
    yield Stretch(low_mhz, bands.UPLINK.high_mhz, -50, 5, CELL, "baseline, uplink", 3)
    if plan.has_2x3:
        limit_dbm, width_mhz = (-64, 0.2) if plan.narrowband else (-52, 3)
        yield Stretch(*bands.UPLINK_2X3, limit_dbm, width_mhz, CELL, "baseline, uplink", 3)


def _downlink_rows(plan: BandPlan) -> Iterator[Stretch]:
    for band in filter(None, [bands.DOWNLINK, plan.sdl, bands.DOWNLINK_2X5 if plan.has_2x5 else None]):
        yield Stretch(*band, 16, 5, ANTENNA, "baseline, downlink", 3)
    if plan.has_2x3:
        limit_dbm, width_mhz = (2, 0.2) if plan.narrowband else (14, 3)
        yield Stretch(*bands.DOWNLINK_2X3, limit_dbm, width_mhz, ANTENNA, "baseline, downlink", 3)


def _transition_rows(block: Band, narrowband: bool) -> Iterator[Stretch]:
    # The Decision has no mask for a station that sends above 788 MHz. Table 4's steps stand in for one.
    beyond = block.high_mhz > 788
    element, table, top_mhz = ("transition (assumed)", None, 821) if beyond else ("transition", 4, 788)
    for width_mhz, limit_dbm in ((5, 22), (10, 18)):
        low_mhz, high_mhz = max(block.low_mhz - width_mhz, 733), min(block.high_mhz + width_mhz, top_mhz)
        yield Stretch(low_mhz, high_mhz, limit_dbm, 5, ANTENNA, element, table)
    above_788: dict[float, list[tuple[float, float, float, float]]] = {
        788: [(788, 791, 11, 0.2) if narrowband else (788, 791, 21, 3), (791, 796, 19, 5), (796, 801, 17, 5)],
        783: [(788, 791, 4, 0.2) if narrowband else (788, 791, 16, 3), (791, 796, 17, 5)],
    }
    for row in above_788.get(block.high_mhz, []):
        yield Stretch(*row, ANTENNA, "transition", 5)
