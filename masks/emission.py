"""A sector's emission as a power density, and the power that falls in a protected window."""

from dataclasses import dataclass

import numpy as np

from borderfield.core.units import Floats
from borderfield.masks.mask import ANTENNA, IN_BLOCK, Mask
from borderfield.masks.plan import Band

_ALL_MHZ = np.array([0.0, 1e6])


@dataclass(frozen=True, eq=False)
class Emission:
    """The most e.i.r.p. per MHz, in mW, between each pair of edges.

    Infinity means that only the carrier's own density limits it: in the carrier, and wherever nothing is set.
    """

    edges_mhz: Floats
    density: Floats
    # A filter's loss as a ratio. It acts after the limit of the carrier's density.
    passed: Floats

    @classmethod
    def uniform(cls, density: float) -> "Emission":
        return cls(_ALL_MHZ, np.array([density], dtype=float), np.ones(1))

    def _cut_at(self, edges_mhz: Floats) -> tuple["Emission", Floats]:
        edges = np.union1d(self.edges_mhz, np.round(edges_mhz, 9))  # no slivers from binary arithmetic
        middles = (edges[:-1] + edges[1:]) / 2
        index = np.searchsorted(self.edges_mhz, middles) - 1
        return Emission(edges, self.density[index], self.passed[index]), middles

    def replaced(self, edges_mhz: Floats, density: Floats) -> "Emission":
        """With other densities between these edges. NaN leaves a stretch as it is."""
        emission, middles = self._cut_at(edges_mhz)
        new = np.concatenate([[np.nan], density, [np.nan]])[np.searchsorted(edges_mhz, middles)]
        np.copyto(emission.density, new, where=~np.isnan(new))
        return emission

    def with_mask(self, mask: Mask, antennas: int) -> "Emission":
        emission = self
        for stretch in mask:
            density = 10 ** (stretch.limit_dbm / 10) / stretch.bandwidth_mhz
            density *= antennas if stretch.per == ANTENNA else 1
            # An in-block limit is for the carrier to keep. If it does not, the rest of the block follows it.
            density = np.inf if stretch.element.startswith(IN_BLOCK) else density
            emission = emission.replaced(np.array(stretch.band), np.array([density]))
        return emission

    def with_filter(self, band: Band, attenuation_db: float) -> "Emission":
        emission, middles = self._cut_at(np.array(band))
        emission.passed[(band.low_mhz < middles) & (middles < band.high_mhz)] *= 10 ** (-attenuation_db / 10)
        return emission

    def with_carrier(self, carrier: Band) -> "Emission":
        """The carrier itself is never masked or filtered."""
        emission, middles = self._cut_at(np.array(carrier))
        inside = (carrier.low_mhz < middles) & (middles < carrier.high_mhz)
        emission.density[inside], emission.passed[inside] = np.inf, 1
        return emission

    def worst_window(self, carrier_density: Floats, protected: Band, width_mhz: float) -> tuple[Floats, Floats]:
        """For each carrier density in mW/MHz: the greatest power in a window, in dBm, and that window's centre.

        Of equal windows the lowest is taken, which propagates best. A protected range that is narrower
        than the window has its power scaled up to the window, as a narrow carrier has.
        """
        span_mhz = min(width_mhz, protected.width_mhz)
        emission, middles = self._cut_at(np.array(protected))
        inside = np.flatnonzero((protected.low_mhz < middles) & (middles < protected.high_mhz))
        edges = emission.edges_mhz[inside[0] : inside[-1] + 2]
        # The power is linear between the positions at which an end of the window meets an edge.
        starts = np.unique(np.clip([edges, edges - span_mhz], edges[0], edges[-1] - span_mhz))
        levels, level_of = np.unique(carrier_density, return_inverse=True)
        power_mw, centre_mhz = np.empty(len(levels)), np.empty(len(levels))
        for part in np.array_split(np.arange(len(levels)), len(levels) * len(edges) // 1_000_000 + 1):
            density = np.minimum(emission.density[inside], levels[part, None]) * emission.passed[inside]
            windows = _power_below(edges, density, starts + span_mhz) - _power_below(edges, density, starts)
            power_mw[part] = windows.max(axis=1, initial=0)
            centre_mhz[part] = starts[(windows >= power_mw[part, None] * (1 - 1e-9)).argmax(axis=1)] + span_mhz / 2
        with np.errstate(divide="ignore"):
            return 10 * np.log10(power_mw * width_mhz / span_mhz)[level_of], centre_mhz[level_of]

    def cut_for(self, carrier_density: Floats, protected: Band, width_mhz: float, drop_db: Floats) -> Floats:
        """The cut in the carrier's power that lowers the worst window by `drop_db`.

        The mask's limits are absolute, so a cut helps only once the carrier is down to them.
        """
        target_dbm = self.worst_window(carrier_density, protected, width_mhz)[0] - drop_db
        low, high = drop_db.copy(), drop_db + 256
        for _ in range(22):
            middle = (low + high) / 2
            enough = self.worst_window(carrier_density / 10 ** (middle / 10), protected, width_mhz)[0] <= target_dbm
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def is_unset_in(self, band: Band, block: Band) -> bool:
        """Whether part of the band, outside the block, has no limit but the carrier's density."""
        stretches = map(Band, self.edges_mhz[:-1][np.isinf(self.density)], self.edges_mhz[1:][np.isinf(self.density)])
        return any(stretch.overlaps(band) and not block.holds(stretch) for stretch in stretches)


def _power_below(edges_mhz: Floats, density: Floats, at_mhz: Floats) -> Floats:
    """For each row of densities, the power from the first edge up to each frequency."""
    whole = np.cumsum(np.pad(density * np.diff(edges_mhz), [(0, 0), (1, 0)]), axis=1)
    index = np.clip(np.searchsorted(edges_mhz, at_mhz, "right") - 1, 0, len(edges_mhz) - 2)
    power: Floats = whole[:, index] + density[:, index] * (at_mhz - edges_mhz[index])
    return power
