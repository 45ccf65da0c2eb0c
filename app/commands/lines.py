"""`borderfield lines`."""

from pathlib import Path
from typing import Annotated

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.core.errors import InputError, require_range
from borderfield.core.files import refuse_overwriting


def lines(
    country: Annotated[str, option("--country", "XX", "The country whose sites are checked.")],
    neighbour: Annotated[list[str], option("--neighbour", "XX", "The country that the lines protect. Repeatable.")],
    out: Annotated[Path, option("--out", "FILE", "A .gpkg, .geojson, .shp or .kml file.")],
    km: Annotated[list[str] | None, option("--km", "KM", "A line behind the border; 6 by default. Repeatable.")] = None,
    borders: options.Borders = None,
) -> None:
    """Export the border and the lines behind it, to agree on.

    Both sides can then use the file with --borders.

    Example: borderfield lines --country DE --neighbour BE --km 6 --out lines.gpkg
    """
    import geopandas

    from borderfield.core.projections import WGS84
    from borderfield.core.vectors import write_layers
    from borderfield.geo.lines import line_name, make_line
    from borderfield.geo.offset import GREATEST_DISTANCE_KM, joined
    from borderfield.geo.own_borders import load_borders

    refuse_overwriting(borders or [], [out])
    known = load_borders(borders or [])
    home, rows = known.code(country, "--country"), []
    distances_km = options.numbers(km or ["6"], "--km")
    for distance_km in filter(None, distances_km):
        require_range("--km", distance_km, 0.1, GREATEST_DISTANCE_KM)
    for code in dict.fromkeys(known.code(text, "--neighbour") for text in neighbour):
        if code == home:
            raise InputError(f"--neighbour {code} is the same as --country.")
        for distance_km in sorted({0.0, *distances_km}):
            line, name = make_line(known, home, code, distance_km), line_name(distance_km)
            print(
                f"{home} toward {code}, {name}: {f'{len(line.points):,} test points' if len(line.points) else 'empty'}"
            )
            rows += [(home, code, name, known.source, joined(line.pieces))] * bool(len(line.points))
    table = geopandas.GeoDataFrame(rows, columns=["home", "neighbour", "line", "source", "geometry"], crs=WGS84)
    write_layers(out, {"lines": table})
    print(f"Written to {out}. Borders: {known.source}.")
