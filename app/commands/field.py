"""`borderfield field`."""

from pathlib import Path
from typing import Annotated

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar
from borderfield.core.errors import InputError
from borderfield.core.files import write_text

# Around chosen sectors, as a share of the least span of a map.
_SURROUNDINGS = 1.3


def field(
    folder: options.Folder,
    sector: Annotated[
        list[str] | None, option("--sector", "ID", "A sector or site; all by default. Repeatable.")
    ] = None,
    rule: options.RuleName = None,
    area: options.Area = None,
    pixel_m: Annotated[float | None, option("--pixel-m", "M", "By default, about a 400th of the area's side.")] = None,
    summed: Annotated[
        bool, option("--sum", None, "Add the sectors as powers, instead of taking the strongest.")
    ] = False,
    terrain: options.MovedTerrain = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    out: Annotated[Path | None, option("--out", "FILE", "The GeoTIFF; DIR/field.tif by default.")] = None,
) -> None:
    """Compute the field over an area, as GeoTIFF and on maps.

    It takes the height, time and bandwidth of the first binding rule, or of --rule.

    Example: borderfield field results --sector Monschau-3 --pixel-m 100
    """
    import numpy as np

    from borderfield.coordination.coverage import coverage
    from borderfield.coordination.geography import focus, padded
    from borderfield.coordination.reopening import sectors_named
    from borderfield.geo.border_archive import checked_extent
    from borderfield.maps import printed
    from borderfield.maps.field_layer import field_layer
    from borderfield.maps.interactive import interactive_map
    from borderfield.reports.folder import open_run, protect

    run, raster = open_run(folder), out or folder / "field.tif"
    if raster.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"--out {raster}: a GeoTIFF's name must end in .tif.")
    page, picture = raster.with_suffix(".html"), raster.with_suffix(".png")
    protect(run, folder, [raster, page, picture])
    chosen = (
        np.unique(np.concatenate([sectors_named(run, name) for name in sector]))
        if sector
        else np.arange(len(run.sector_verdicts))
    )
    extent = focus(run.sector_verdicts.iloc[chosen], run.results[run.results["sector"].isin(chosen)])
    extent = checked_extent(area) if area else padded(extent, _SURROUNDINGS if extent[3] - extent[1] < 0.15 else 0.15)
    with progress_bar() as progress:
        elsewhere = [*(terrain or []), folder]
        found = coverage(
            run,
            chosen,
            extent,
            elsewhere,
            rule_name=rule,
            pixel_m=pixel_m,
            summed=summed,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    found.save(raster)
    write_text(page, interactive_map(run, field_layer(found)))
    sites = run.site_verdicts[run.site_verdicts["site"].isin(run.sector_verdicts["site"].iloc[chosen])]
    title = f"Field strength of {', '.join(sector) if sector else 'the network'}"
    printed.draw_map(run, printed.Sheet(title, extent, sites, field=found), picture)
    if unknown := np.isnan(found.dbuvm).mean():
        print(f"{100 * unknown:.1f} % of the pixels are unknown, for want of terrain.")
    print(f"{found.description}. Written to {raster}, {page.name} and {picture.name}.")
