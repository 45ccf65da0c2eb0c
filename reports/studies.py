"""The files and the summaries of remedies, zones, sweeps and differences."""

from pathlib import Path

import geopandas
import pandas as pd

from borderfield.coordination.outcomes import SETTLED, UNDETERMINED
from borderfield.coordination.run import Run, country_name
from borderfield.coordination.studies.differences import Differences
from borderfield.coordination.studies.remedy import Remedies
from borderfield.coordination.studies.sweep import Sweep
from borderfield.coordination.studies.zone import Zone
from borderfield.core.files import staging
from borderfield.core.projections import WGS84
from borderfield.core.text import aligned, wrapped
from borderfield.core.vectors import write_layers
from borderfield.maps import printed
from borderfield.maps.remedy_plot import plot_remedies
from borderfield.maps.sweep_plot import plot_sweep
from borderfield.reports.folder import write_csv
from borderfield.reports.summary import counted
from borderfield.reports.workbooks import add_table, workbook

ZONE_FILES = "zone.tif", "zone.geojson", "zone.png"
SWEEP_FILES = "sweep.csv", "sweep.png"
_SHOWN = 15


def write_table(table: pd.DataFrame, path: Path) -> None:
    """As a workbook where the name asks for one, and otherwise as CSV."""
    if path.suffix.lower() != ".xlsx":
        return write_csv(table, path)
    with workbook(path) as book:
        add_table(book, "Sectors", table)
    return None


def _more(table: pd.DataFrame) -> list[str]:
    return [f"  and {len(table) - _SHOWN:,} more"] * (len(table) > _SHOWN)


def _caveats(run: Run) -> str:
    standing = [
        f"Limits: {one['name']}. Standing: {one['standing']}." for one in run.record["agreements"] if one["text"]
    ]
    unchecked = [text for text in run.record["assumptions"] if "not checked" in text or "is empty" in text]
    notes = [note for note in run.record["notes"] if "columns not used" not in note]
    return "\n".join(wrapped(text, "  ") for text in [*notes, *unchecked, *standing])


def remedy_files(path: Path) -> list[Path]:
    return [path, *(path.with_name(path.stem + ending) for ending in ("-changes.csv", "-options.csv", ".png"))]


def save_remedies(remedies: Remedies, path: Path) -> None:
    with staging(path.parent) as draft:
        sites, chosen, options, picture = (draft / file.name for file in remedy_files(path))
        change = remedies.chosen.set_index("sector")["change"].reindex(remedies.sites.index, fill_value="")
        write_table(remedies.sites.assign(change=change), sites)
        write_csv(remedies.chosen, chosen)
        write_csv(remedies.options, options)
        if len(remedies.chosen):
            plot_remedies(remedies, picture)


def remedy_text(remedies: Remedies, run: Run) -> str:
    table = remedies.chosen.sort_values("coverage_lost_percent", ascending=False, kind="stable")
    changed, left = table[table["change"] != ""], table[~table["verdict"].isin(SETTLED)]
    if table.empty:
        return "No sector fails, so the list is unchanged."
    said = f"{counted(len(changed), 'sector')} changed. The changed list was checked again: "
    parts = [[said + (f"{len(left):,} still not clear." if len(left) else "it needs no coordination.")]]
    if len(changed):
        rows = [
            [row.sector_id, row.change, f"{row.coverage_lost_percent:.0f} %"]
            for row in changed.head(_SHOWN).itertuples()
        ]
        parts.append([*aligned([["sector", "cheapest change", "coverage lost"], *rows], [2], 80), *_more(changed)])
    if len(left):
        rows = [[row.sector_id, row.verdict, row.still_fails] for row in left.head(_SHOWN).itertuples()]
        parts.append(["Nothing within the limits clears these:", *aligned(rows), *_more(left)])
    notes = {
        "Where the change is a preferential PCI, the list has preferential_pci and no pci: assign one from your "
        "country's sets. Use --allow to rule that out.": changed["change"].str.contains("PCI").any(),
        "Undetermined sectors are cut to what is safe without the missing terrain. With it, they may need nothing.": (
            changed["verdict_before"] == UNDETERMINED
        ).any(),
        f"The list lacks the {counted(len(run.left_out), 'row')} that the run left out.": len(run.left_out),
        "It names antenna patterns, so give --antennas when you check it.": run.record["inputs"]["antennas"],
    }
    parts.append([*(wrapped(text, "  ") for text, holds in notes.items() if holds), _caveats(run)])
    return "\n\n".join("\n".join(lines) for lines in parts)


def save_zone(zone: Zone, folder: Path) -> None:
    run, raster = zone.run, zone.raster
    with staging(folder) as draft:
        tiff, outline, picture = (draft / name for name in ZONE_FILES)
        raster.save(tiff)
        facts = {
            "eirp_dbm": raster.limits_dbuvm,
            "area_km2": [round(zone.area_km2, 1)],
            "description": [raster.description],
        }
        write_layers(outline, {"zone": geopandas.GeoDataFrame(facts, geometry=[zone.polygon], crs=WGS84)})
        title = f"Where a site in {country_name(run, run.record['settings']['country'])} needs coordination"
        printed.draw_map(run, printed.Sheet(title, raster.extent, run.site_verdicts.head(0), field=raster), picture)


def zone_text(zone: Zone) -> str:
    raster = zone.raster
    said = (
        f"{raster.description}. A site of {raster.limits_dbuvm[0]:g} dBm, facing any way, needs coordination in "
        f"{zone.area_km2:,.0f} km² of the area. Pixels are {raster.transform.a:g} m wide, and each value is that of "
        "its centre: check a real site, above all on a hill."
    )
    if zone.cautious_share:
        said += f" For {100 * zone.cautious_share:.1f} % of them terrain is missing, and the value is a safe one."
    return f"{wrapped(said)}\n\n{_caveats(zone.run)}"


def save_sweep(sweep: Sweep, folder: Path) -> None:
    with staging(folder) as draft:
        write_csv(sweep.table, draft / SWEEP_FILES[0])
        plot_sweep(sweep, draft / SWEEP_FILES[1])


def sweep_text(sweep: Sweep) -> str:
    parts = [f"{sweep.description}."]
    limits = sweep.table["limit_dbuvm"].unique()
    for _, side in sweep.table[sweep.table["limit_dbuvm"].isin(limits[:: -(-len(limits) // 8)])].groupby("country"):
        first, unsure = side.iloc[0], side["undetermined"].map(lambda count: f"+{count:,}?" * bool(count))
        cells = side.assign(cell=side["coordinate"].map("{:,}".format) + unsure).pivot(
            index="limit_dbuvm", columns="line", values="cell"
        )
        cells = cells[side["line"].unique()].rename(index="{:g}".format)
        rows = [["limit", *cells.columns], *cells.reset_index().to_numpy().tolist()]
        title = (
            f"Of {counted(int(first['sites']), 'site')} in {first['country']}, to coordinate with {first['neighbour']}"
        )
        parts.append(
            "\n".join([title + " (? is undetermined)" * bool(unsure.any()), *aligned(rows, range(len(rows[0])))])
        )
    return "\n\n".join([*parts, _caveats(sweep.run)])


def differences_text(found: Differences) -> str:
    if not found:
        return "The two runs have the same inputs, settings, sectors and verdicts."
    table, counts = found.sectors, found.sectors["status"].value_counts()
    flipped = table["status"].isin(["same", "changed"]) & (table["verdict_before"] != table["verdict_after"])
    said = ", ".join(f"{counts.get(status, 0):,} {status}" for status in ("new", "gone", "changed"))
    parts = [[f"Sectors: {said}. {counted(int(flipped.sum()), 'verdict')} changed."]]
    if len(shown := pd.concat([table[flipped], table[~flipped & (table["status"] != "same")]])):
        rows = [
            [
                row.sector_id,
                row.status,
                " -> ".join(dict.fromkeys(filter(None, map(str, (row.verdict_before, row.verdict_after))))),
                row.changes,
            ]
            for row in shown.head(_SHOWN).itertuples()
        ]
        parts.append([*aligned(rows, most=70), *_more(shown)])
    if len(table) > len(shown):
        parts.append([f"The margin alone moved for {counted(len(table) - len(shown), 'unchanged sector')}."])
    parts.append(
        ["What differs between the runs", *(wrapped(cause, "  ") for cause in found.causes)] if found.causes else []
    )
    return "\n\n".join("\n".join(lines) for lines in parts if lines)
