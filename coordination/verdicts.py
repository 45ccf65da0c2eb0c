"""The three tables of a run: by rule, by sector and by site."""

from collections.abc import Iterable, Sequence

import geopandas
import numpy as np
import pandas as pd

from borderfield.coordination.official_search import COLUMNS as OFFICIAL_COLUMNS
from borderfield.coordination.outcomes import NO_TERRAIN, SETTLED_RANK, UNDETERMINED, VERDICTS, rounded_up
from borderfield.coordination.study import Study
from borderfield.core.projections import WGS84
from borderfield.core.units import Floats

RESULT_COLUMNS = [
    *(
        "site_id",
        "sector_id",
        "neighbour",
        "rule",
        "line",
        "field_dbuvm",
        "limit_dbuvm",
        "margin_db",
        "basis",
    ),
    *("verdict", "latitude", "longitude", "distance_km", "advisory", "terrain", "missing_bound_dbuvm"),
    *(
        "missing_tiles",
        "reduce_power_db",
        "value",
        "limit",
        "unit",
        "power_dbm",
        "model",
        "model_frequency_mhz",
    ),
    *("contributors", "agreement", "sector"),
]
_TEXT = ("terrain", "missing_tiles", "model", "contributors")
_WORKING = ["rank", "rule_order", "applies", "applies_if_preferential"]
_FLAGS = dict.fromkeys(["advisory", "applies", "applies_if_preferential"], bool)
_DECIMALS = {"latitude": 6, "longitude": 6, "distance_km": 3, "power_dbm": 3}
# The columns of sectors_as_read.csv, which `check` reads back as a site list.
_AS_READ = [
    *(
        "site_id",
        "sector_id",
        "country",
        "operator",
        "latitude",
        "longitude",
        "height_m",
        "effective_height_m",
    ),
    *("frequency_mhz", "bandwidth_mhz", "block_mhz", "eirp_dbm", "azimuth_deg", "electrical_tilt_deg"),
    *(
        "mechanical_tilt_deg",
        "beamwidth_deg",
        "vertical_beamwidth_deg",
        "antenna",
        "antennas",
        "technology",
        "pci",
    ),
    *("preferential_pci", "ssb_mhz", "station_type", "emission_file", "source", "row", "power_stated_as", "gain_dbi"),
]


def all_outcomes(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts = list(parts)
    table = (pd.concat(parts) if parts else pd.DataFrame()).reindex(
        columns=RESULT_COLUMNS + OFFICIAL_COLUMNS + _WORKING
    )
    table = table.astype(dict.fromkeys(_TEXT, object) | {"sector": int, "rank": int} | _FLAGS).fillna(
        dict.fromkeys(_TEXT, "")
    )
    # A rule finds no point to test when all are beyond the model's range, or none is one that it counts.
    table = table[np.isfinite(table["value"].astype(float))]
    return table.sort_values(["sector", "neighbour", "agreement", "rule_order"]).reset_index(drop=True)


def result_table(study: Study, outcomes: pd.DataFrame, keep_all: bool) -> geopandas.GeoDataFrame:
    """Unless `keep_all`, a neighbour with over 20 dB to spare keeps its rows only where it is the sector's worst."""
    table = outcomes[outcomes["applies"]]
    if not keep_all:
        binding = table["margin_db"].where(~table["advisory"])
        worst = binding == binding.groupby(table["sector"]).transform("min")
        matters = worst | ~(table["margin_db"] > study.job.spare_db) | (table["rank"] > 0)
        table = table[matters.groupby([table["sector"], table["neighbour"]]).transform("any").astype(bool)]
    table = table.assign(
        site_id=study.sectors["site_id"].to_numpy()[table["sector"]],
        sector_id=study.sectors["sector_id"].to_numpy()[table["sector"]],
        verdict=np.array(VERDICTS)[table["rank"]],
        reduce_power_db=_cuts(table),
    )
    return located(table[RESULT_COLUMNS + OFFICIAL_COLUMNS * study.job.official_search].round(_DECIMALS))


def _cuts(outcomes: pd.DataFrame) -> "pd.Series[float]":
    """NaN where no cut in power meets the rule."""
    cut = pd.Series(rounded_up(outcomes["reduce_power_db"].to_numpy(float)), outcomes.index)
    return cut.where(outcomes["rank"] > SETTLED_RANK, 0.0)


def needed_cut_db(outcomes: pd.DataFrame, count: int, *, preferential: bool = False) -> Floats:
    """For each of so many sectors; infinite where no cut would do."""
    rows = outcomes[outcomes["applies_if_preferential" if preferential else "applies"] & ~outcomes["advisory"]]
    cuts = _cuts(rows).fillna(np.inf).groupby(rows["sector"]).max()
    return np.asarray(cuts.reindex(range(count), fill_value=0), dtype=float)


def sector_table(study: Study, outcomes: pd.DataFrame, assumptions: Sequence[list[str]]) -> geopandas.GeoDataFrame:
    sectors = study.sectors
    binding = outcomes[outcomes["applies"] & ~outcomes["advisory"]]
    failing, undecided = (
        binding[binding["rank"] > SETTLED_RANK],
        binding[binding["rank"] == VERDICTS.index(UNDETERMINED)],
    )

    def by_sector(rows: pd.DataFrame, values: "pd.Series[float]", how: str, default: float) -> "pd.Series[float]":
        return values.groupby(rows["sector"]).agg(how).reindex(sectors.index, fill_value=default)

    rank = by_sector(binding, binding["rank"], "max", 0).astype(int)
    otherwise = outcomes[outcomes["applies_if_preferential"] & ~outcomes["advisory"]]
    would_clear = by_sector(otherwise, otherwise["rank"], "max", 0) <= SETTLED_RANK
    worst = binding.sort_values(["rank", "margin_db"], ascending=[False, True], kind="stable").drop_duplicates("sector")
    worst = worst.set_index("sector").reindex(sectors.index)
    breaches = study.powers.breaches()
    notes = [[*own, *study.powers.assumptions(index), *breaches[index]] for index, own in enumerate(assumptions)]
    for text, groups in study.assumptions.items():
        for index in np.unique(np.concatenate(groups)):
            notes[index].append(text)
    for index in sectors.index.difference(pd.Index(binding["sector"])):
        notes[index].append("no binding rule applies to it")
    table = sectors[["site_id", "sector_id"]].assign(
        verdict=np.array(VERDICTS)[rank],
        margin_db=by_sector(binding, binding["margin_db"].astype(float), "min", np.nan),
        reduce_power_db=np.nan_to_num(needed_cut_db(outcomes, len(sectors)), posinf=np.nan),
        assumptions=["; ".join(own) for own in notes],
        neighbours=_joined(failing["neighbour"], failing["sector"]).reindex(sectors.index, fill_value=""),
        worst_neighbour=worst["neighbour"].astype(object).fillna(""),
        worst_rule=worst["rule"].astype(object).fillna(""),
        preferential_pci_clears=np.where(rank <= SETTLED_RANK, "", np.where(would_clear, "yes", "no")),
        missing_tiles=_joined(undecided["missing_tiles"], undecided["sector"]).reindex(sectors.index, fill_value=""),
        band_plan=["; ".join(own) for own in breaches],
        frequency_mhz=sectors["frequency_mhz"],
        block_mhz=study.powers.blocks(),
    )
    table = pd.concat([table, sectors[["latitude", "longitude", "country", "operator"]].round(6)], axis=1)
    return located(table.assign(sector=sectors.index, site=sectors["site"]))


def sectors_as_read(sectors: pd.DataFrame) -> pd.DataFrame:
    return sectors.assign(
        azimuth_deg=sectors["azimuth_deg"].mask(sectors["omnidirectional"]),
        station_type=np.where(sectors["terminal"], "terminal", "base"),
    )[_AS_READ].replace(np.inf, np.nan)


def site_table(sectors: pd.DataFrame, has_terrain: bool) -> geopandas.GeoDataFrame:
    grouped = sectors.groupby("site")
    first = sectors.drop_duplicates("site").set_index("site")
    rank = sectors["verdict"].map(VERDICTS.index).groupby(sectors["site"]).max()
    table = first[["site_id"]].assign(
        verdict=np.array(VERDICTS)[rank],
        neighbours=_joined(sectors["neighbours"], sectors["site"]).reindex(first.index, fill_value=""),
        margin_db=grouped["margin_db"].min(),
        sectors=grouped.size(),
        terrain=np.where((sectors["missing_tiles"] != "").groupby(sectors["site"]).any(), "incomplete", "used")
        if has_terrain
        else NO_TERRAIN,
    )
    return located(
        pd.concat([table, first[["latitude", "longitude", "country", "operator"]]], axis=1).assign(site=first.index)
    )


def _joined(texts: "pd.Series[str]", keys: "pd.Series[int]") -> "pd.Series[str]":
    """For each key, the distinct words of its texts, in order."""
    found: dict[int, set[str]] = {}
    for key, text in zip(keys.tolist(), texts.tolist(), strict=True):
        if text:
            found.setdefault(key, set()).update(text.split())
    return pd.Series({key: " ".join(sorted(words)) for key, words in found.items()}, dtype=str)


def located(table: pd.DataFrame) -> geopandas.GeoDataFrame:
    points = geopandas.points_from_xy(table["longitude"], table["latitude"], crs=WGS84)
    located = geopandas.GeoDataFrame(table.reset_index(drop=True), geometry=points)
    return located.set_geometry(located.geometry.where(located["longitude"].notna()))


def worst_first(results: pd.DataFrame) -> pd.DataFrame:
    """Binding before advisory, then by verdict, then by margin."""
    keys = (results["margin_db"].fillna(0), -results["verdict"].map(VERDICTS.index).astype(int), results["advisory"])
    return results.iloc[np.lexsort(keys)]
