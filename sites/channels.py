"""Channel numbers and resource grids of LTE and NR.

The figures are 3GPP's (TS 36.101 and TS 38.104), written from memory and not checked against those texts.
"""

import math

# First and last EARFCN of a band in one direction, and the frequency of the first in MHz.
_EARFCN = (
    (0, 599, 2110.0),  # band 1
    (1200, 1949, 1805.0),  # 3
    (2750, 3449, 2620.0),  # 7
    (3450, 3799, 925.0),  # 8
    (6150, 6449, 791.0),  # 20
    (9210, 9659, 758.0),  # 28
    (9870, 9919, 462.5),  # 31
    (9920, 10359, 1452.0),  # 32
    (27210, 27659, 703.0),  # 28, uplink
    (37750, 38249, 2570.0),  # 38
    (38650, 39649, 2300.0),  # 40
    (39650, 41589, 2496.0),  # 41
    (41590, 43589, 3400.0),  # 42
    (43590, 45589, 3600.0),  # 43
    (67336, 67535, 738.0),  # 67, SDL
    (67536, 67835, 753.0),  # 68
    (132672, 132971, 698.0),  # 68, uplink
)
_NR_BLOCKS_AT_15_KHZ = {3: 15, 5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160}


def earfcn_to_mhz(number: float) -> float:
    """NaN for a number in no European band."""
    return next((round(mhz + (number - low) / 10, 1) for low, high, mhz in _EARFCN if low <= number <= high), math.nan)


def nr_arfcn_to_mhz(number: float) -> float:
    if number < 600_000:
        return number / 200
    return 3000 + (number - 600_000) * 0.015 if number < 2_016_667 else 24250.08 + (number - 2_016_667) * 0.06


def subcarriers(bandwidth_mhz: float, technology: str) -> float:
    """How many resource elements share the carrier's power at one time."""
    blocks = 6 if bandwidth_mhz == 1.4 else 5 * bandwidth_mhz
    if technology == "NR":
        blocks = _NR_BLOCKS_AT_15_KHZ.get(round(bandwidth_mhz), bandwidth_mhz / 0.18)
    return 12 * blocks
