"""The models that a check can use."""

from collections.abc import Callable
from typing import NamedTuple

from borderfield.propagation.hcm import compiled as hcm
from borderfield.propagation.model import Model
from borderfield.propagation.p1546 import compiled as p1546
from borderfield.propagation.path_specific import compiled as path_specific


class Entry(NamedTuple):
    title: str
    # From frequency_mhz, time_percent, location_percent, rx_height_m and any of the options.
    prepare: Callable[..., Model]
    options: tuple[str, ...]
    needs_terrain: bool = True


_AIR = ("delta_n", "n0", "polarisation")
MODELS = {
    "p1546": Entry(
        "ITU-R P.1546-6", p1546.prepare, ("rx_area", "rx_clutter_m", "tx_clutter_m", "area_width_m", "sea"), False
    ),
    "p1812": Entry(
        "ITU-R P.1812-8", path_specific.prepare_p1812, (*_AIR, "location_sigma_db", "area_width_m", "rx_clutter_m")
    ),
    "p452": Entry("ITU-R P.452-18", path_specific.prepare_p452, (*_AIR, "pressure_hpa", "temperature_c")),
    "hcm": Entry("HCM 7.21.5", hcm.prepare, ("sea",)),
}
