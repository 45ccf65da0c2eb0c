"""Which country each site belongs to."""

from functools import cache

import numpy as np

from borderfield.core.errors import InputError
from borderfield.geo.borders import Borders
from borderfield.sites.cells import Rows

# The built-in coast is good to about 200 m, and registers round their positions.
_JUST_ACROSS_KM = 1.0
# The width of an exclusive economic zone.
_OFFSHORE_KM = 370.0


def settle_countries(rows: Rows, borders: Borders, country: str | None) -> None:
    """Leaves `country`: the one that the row or the user names, or else the one that the site stands in."""
    values = rows.values
    for text in set(values["country"]) - {""}:
        named = values["country"] == text
        try:
            values.loc[named, "country"] = borders.code(borders.known_as(text) or text, "country")
        except InputError as error:
            rows.fault(named, str(error).rstrip("."))
            values.loc[named, "country"] = ""
    if country:
        rows.fault(~values["country"].isin(["", country]), lambda row: f"its country is {row.country}, not {country}")
        values["country"] = country

    lon, lat = values["longitude"].to_numpy(float), values["latitude"].to_numpy(float)
    stands_in = borders.country_at(lon, lat)
    stated = values["country"].to_numpy(str)
    values["country"] = np.where(stated == "", stands_in, stated)
    west, south, east, north = borders.site_extent
    covered = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
    doubtful = np.isfinite(lon + lat) & (~covered | (stands_in == "") | (stands_in != values["country"]))
    swapped = borders.country_at(*values.loc[doubtful, ["swapped_longitude", "swapped_latitude"]].to_numpy(float).T)

    @cache
    def distance_km(code: str, longitude: float, latitude: float) -> float:
        least_km = float(borders.least_distance_km(code, np.array([longitude]), np.array([latitude]))[0])
        return least_km if least_km > _OFFSHORE_KM else borders.distance_km(code, longitude, latitude)

    for at, if_swapped in zip(np.flatnonzero(doubtful).tolist(), swapped, strict=True):
        index, home, place = values.index[at], str(stated[at]), f"{lat[at]:.5f}, {lon[at]:.5f}"
        hint = (
            f". With its two coordinates swapped, it would be in {if_swapped}"
            if if_swapped and home in ("", if_swapped)
            else ""
        )
        if not covered[at]:
            rows.faults[index].append(f"{place} is outside the area that the borders cover{hint}")
            continue
        if not home:
            near = borders.within(_OFFSHORE_KM, lon[at : at + 1], lat[at : at + 1])
            least = {code: borders.least_distance_km(code, lon[at : at + 1], lat[at : at + 1])[0] for code in near}
            near = [code for code in near if least[code] < min(least.values()) + 15]
            home = min(near, key=lambda code: distance_km(code, lon[at], lat[at]), default="")
        away_km = distance_km(home, lon[at], lat[at]) if home else np.inf
        if stands_in[at] and away_km > _JUST_ACROSS_KM:
            rows.faults[index].append(f"{place} is in {stands_in[at]}, {away_km:.0f} km outside {home}{hint}")
        elif away_km > _OFFSHORE_KM:
            rows.faults[index].append(f"{place} is far out at sea{hint}")
        else:
            where = f"across the border in {stands_in[at]}" if stands_in[at] else "at sea"
            rows.notes[index].append(f"stands {where}, {away_km:.2f} km from {home}: taken as a site of {home}")
            values.at[index, "country"] = home
