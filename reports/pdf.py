"""The PDF report. Its layout is report.typ; users' text reaches that only as data, never as markup."""

import json
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from borderfield.coordination.outcomes import COORDINATE, UNDETERMINED
from borderfield.coordination.reopening import agreements_of
from borderfield.coordination.run import Run, country_name
from borderfield.coordination.sentences import explain_agreement
from borderfield.coordination.study import Progress, silently
from borderfield.coordination.verdicts import worst_first
from borderfield.core.files import replacing
from borderfield.core.text import printable
from borderfield.maps import printed
from borderfield.masks.plan import Band
from borderfield.reports.summary import counted, headline, left_out_lines, missing_tiles, sites_per_neighbour

# Longer lists are for the workbook.
MOST_ROWS = 1500
_INPUTS = {
    "sites": "Sites",
    "agreed": "Agreed sectors",
    "terrain": "Terrain",
    "land_cover": "Land cover",
    "clutter_table": "Clutter table",
    "antennas": "Pattern",
    "emissions": "Emission",
    "border_files": "Borders",
}


def _text(value: Any, decimals: int = 2) -> str:
    if isinstance(value, str):
        return printable(value, 60)
    return "" if pd.isna(value) else f"{value:.{decimals}f}".replace("-", "−")


def _listed(run: Run, neighbour: str, verdict: str) -> list[list[str]]:
    """Each sector's worst result toward the neighbour, for the sectors with this verdict; the worst site first."""
    rows = worst_first(run.results[(run.results["neighbour"] == neighbour) & ~run.results["advisory"]])
    cut_db = rows["reduce_power_db"].fillna(float("inf")).groupby(rows["sector"]).max()
    rows = rows.drop_duplicates("sector")
    rows = rows[rows["verdict"] == verdict].join(run.sector_verdicts[["site", "preferential_pci_clears"]], on="sector")
    rows = rows.iloc[pd.factorize(rows["site"])[0].argsort(kind="stable")]
    return [
        [
            *(_text(row[key]) for key in ("site_id", "sector_id", "rule")),
            *(
                (_text(row["value"]), f"{row['limit']:g}", _text(row["margin_db"]), _text(row["distance_km"], 1))
                if verdict == COORDINATE
                else (_text(row["missing_bound_dbuvm"]), f"{row['limit']:g}")
            ),
            *(
                (_text(cut_db[row["sector"]]).replace("inf", "none"), row["preferential_pci_clears"])
                if verdict == COORDINATE
                else (printable(row["missing_tiles"], 80),)
            ),
        ]
        for row in rows.to_dict("records")
    ]


def _band_use(run: Run) -> list[list[str]]:
    """Article 6 has states monitor the band's use."""
    table = run.sector_verdicts.assign(eirp_dbm=run.sectors_as_read["eirp_dbm"])
    groups = sorted(
        table.groupby(["country", "block_mhz", "operator"]), key=lambda item: (item[0][0], Band.parse(str(item[0][1])))
    )
    return [
        [
            *(_text(str(key)) or "not given" for key in keys),
            f"{rows['site'].nunique():,}",
            f"{len(rows):,}",
            _text(rows["eirp_dbm"].max(), 1),
            f"{(rows['verdict'] == COORDINATE).sum():,}",
            f"{(rows['band_plan'] != '').sum():,}",
        ]
        for keys, rows in groups
    ]


def _conclusions(run: Run) -> list[str]:
    sectors, said = run.sector_verdicts, []
    failing = sectors[sectors["verdict"] == COORDINATE]
    if len(failing):
        by_pci = int((failing["preferential_pci_clears"] == "yes").sum())
        said.append(
            f"{counted(len(failing), 'sector')} of {len(sectors):,} break a binding rule."
            + f" A preferential PCI would clear {by_pci:,} of them." * bool(by_pci)
        )
    if tiles := missing_tiles(run):
        said.append(
            f"Undetermined is not clear: terrain is missing where a limit could be exceeded. "
            f"Needed: {printable(' '.join(tiles), 400)}."
        )
    advisory = run.results[run.results["advisory"] & (run.results["verdict"] == COORDINATE)]
    said += [
        f"The advisory rule '{rule}' is exceeded by {counted(rows['sector'].nunique(), 'sector')}."
        for rule, rows in advisory.groupby("rule")
    ]
    said += [f"{counted(len(run.left_out), 'input row')} not checked: see the assumptions."] * bool(len(run.left_out))
    said += [
        f"{counted(count, 'sector')}: {text}."
        for text, count in run.record["assumptions"].items()
        if "not checked" in text
    ]
    said += [note for note in run.record["notes"] if "not checked" in note]
    return said + printed.settings_text(run)


def _content(run: Run, maps: list[str]) -> dict[str, Any]:
    record, counts = run.record, sites_per_neighbour(run)
    lists = [
        {
            "name": country_name(run, code),
            "verdict": verdict,
            "rows": rows[:MOST_ROWS],
            "more": max(len(rows) - MOST_ROWS, 0),
        }
        for verdict in (COORDINATE, UNDETERMINED)
        for code in counts.index
        if (rows := _listed(run, code, verdict))
    ]
    inputs = [
        [
            kind,
            printable((one["path"] or "a data frame").replace("\\", "/").rpartition("/")[2], 90),
            one.get("sha256") or "",
        ]
        for key, kind in _INPUTS.items()
        for one in record["inputs"].get(key, [])
        if one.get("sha256") or not one["path"]
    ]
    inputs += [["Agreement", printable(one["name"], 90), one["sha256"]] for one in record["agreements"]]
    inputs += [["Borders", "as used", record["inputs"]["borders"]["sha256"]]]
    inputs += [["Result", name, digest] for name, digest in record.get("outputs", {}).items() if name.endswith(".csv")]
    return {
        "countries": ", ".join(country_name(run, code) for code in sorted(set(run.site_verdicts["country"]))),
        "date": record["settings"]["date"],
        "headline": headline(run),
        "verdicts": ["to coordinate", *counts.columns[1:]],
        "neighbours": [
            [country_name(run, str(code)), *(f"{row[name]:,}" for name in counts.columns)]
            for code, row in counts.iterrows()
        ],
        "conclusions": [printable(text) for text in _conclusions(run)],
        "maps": maps,
        "lists": lists,
        "agreements": [[printable(text) for text in explain_agreement(file.agreement)] for file in agreements_of(run)],
        "exhaustive": record["settings"]["exhaustive"],
        "terrain": run.has_terrain,
        "assumptions": [
            [printable(text, 300), f"{count:,}"] for text, count in list(record["assumptions"].items())[:200]
        ],
        "notes": [printable(text) for text in record["notes"]]
        + [f"Not checked: {' '.join(line.split())}" for line in left_out_lines(run.left_out)],
        "inputs": inputs,
        "versions": ", ".join(f"{name} {number}" for name, number in record["versions"].items()),
        "credits": [
            f"Borders: {printable(record['inputs']['borders']['source'])}.",
            *(f"Terrain: {text}." for text in record["credits"]),
        ],
        "use": _band_use(run)[:MOST_ROWS],
    }


def write_report(run: Run, path: Path, progress: Progress = silently) -> None:
    import matplotlib
    import typst

    sheets = printed.standard_sheets(run)
    with tempfile.TemporaryDirectory() as folder, replacing(path) as draft:
        for done, (name, sheet) in enumerate(sheets.items()):
            progress("Drawing the maps", done, len(sheets))
            printed.draw_map(run, sheet, Path(folder, f"{name}.png"))
        progress("Setting the pages", 0, 0)
        source = Path(folder, "report.typ")
        source.write_bytes(Path(__file__).with_name("report.typ").read_bytes())
        content = json.dumps(_content(run, [f"{name}.png" for name in sheets]))
        # The font of the maps, which has Greek and Cyrillic, and is the same on every machine.
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        draft.write_bytes(
            typst.compile(str(source), font_paths=[str(fonts)], ignore_system_fonts=True, sys_inputs={"run": content})
        )
