"""The closing summary of a run, in plain text."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from borderfield.coordination.outcomes import AGREED, CLEAR, COORDINATE, SETTLED, UNDETERMINED
from borderfield.coordination.run import Run, sites_toward
from borderfield.core.text import aligned, wrapped
from borderfield.sites.reader import FAULTY, row_ranges

_WORST, _ASSUMPTIONS, _TILES = 5, 10, 24


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def headline(run: Run) -> str:
    counts = run.site_verdicts["verdict"].value_counts()
    text = (
        f"{counted(len(run.site_verdicts), 'site')} ({counted(len(run.sector_verdicts), 'sector')}): "
        f"{counts.get(COORDINATE, 0):,} to coordinate, {counts.get(UNDETERMINED, 0):,} undetermined, "
        + f"{counts.get(AGREED, 0):,} agreed, " * run.any_agreed
        + f"{counts.get(CLEAR, 0):,} clear"
    )
    return text + ("." if run.has_terrain else ", with no terrain.")


def sites_per_neighbour(run: Run) -> pd.DataFrame:
    """Counts by verdict, the worst first. A site without rows toward a neighbour is clear of it."""
    codes = sorted(set(run.results["neighbour"][~run.results["advisory"]]))
    counts = [sites_toward(run, code)["verdict"].value_counts().to_dict() for code in codes]
    table = (
        pd.DataFrame(counts, index=codes, columns=[COORDINATE, UNDETERMINED, *[AGREED] * run.any_agreed])
        .fillna(0)
        .astype(int)
    )
    abroad = [(run.site_verdicts["country"] != code).sum() for code in table.index]
    table[CLEAR] = abroad - table.sum(axis=1)
    return table.sort_values([COORDINATE, UNDETERMINED], ascending=False, kind="stable")


def worst_rows(run: Run) -> pd.DataFrame:
    """For each sector to coordinate, its worst result and its remedies; the worst sector first."""
    rows = run.results[(run.results["verdict"] == COORDINATE) & ~run.results["advisory"]]
    rows = rows.sort_values("margin_db", kind="stable").drop_duplicates("sector")
    remedies = run.sector_verdicts[["reduce_power_db", "preferential_pci_clears"]]
    return pd.DataFrame(rows.drop(columns="reduce_power_db").join(remedies, on="sector"))


def missing_tiles(run: Run) -> list[str]:
    return sorted({tile for text in run.sector_verdicts["missing_tiles"].unique() for tile in text.split()})


def left_out_lines(left_out: pd.DataFrame) -> Iterator[str]:
    reasons = left_out["reason"].where(~left_out["reason"].astype(str).str.startswith(FAULTY), "faulty")
    for (source, reason), rows in left_out.groupby([left_out["source"], reasons], sort=False):
        numbers = row_ranges(rows["row"].tolist()[:8]) + ", ..." * (len(rows) > 8)
        yield wrapped(f"{counted(len(rows), 'row')}: {reason} ({source}, {numbers})", "  ")


def assumed_lines(counts: dict[str, int], most: int) -> Iterator[str]:
    for text, count in list(counts.items())[:most]:
        yield wrapped(f"{text} ({counted(count, 'sector')})", "  ")
    if len(counts) > most:
        yield f"  and {len(counts) - most:,} more, each for a few sectors"


def summary(run: Run, folder: Path | None = None) -> str:
    """Sites per neighbour and verdict, the worst few, what was assumed, and the standing of the limits."""
    sections = [[headline(run)], *_findings(run), *_caveats(run)]
    if folder:
        derived = (
            "report.pdf",
            "results.xlsx",
            "results.gpkg",
            "results.kml",
            "map-*",
            "field*",
            "explain-*",
            "request-*",
            "M_*",
        )
        if stale := sorted({path.name for pattern in derived for path in folder.glob(pattern)}):
            sections.append([wrapped(f"From an earlier run, so make them again: {', '.join(stale)}.")])
        sections.append(
            [f"Written to {folder}: open map.html, or site_verdicts.csv, sector_verdicts.csv and results.csv."]
        )
    return "\n\n".join("\n".join(lines) for lines in sections)


def _findings(run: Run) -> Iterator[list[str]]:
    if len(table := sites_per_neighbour(run)):
        yield [
            "Sites per neighbour",
            *aligned([["", *table.columns], *table.reset_index().to_numpy().tolist()], (1, 2, 3, 4)),
        ]
    if len(worst := worst_rows(run)):
        rows = [["sector", "toward", "rule", "figure", "limit", "to clear it"]]
        for row in worst.head(_WORST).to_dict("records"):
            ways = [f"{row['reduce_power_db']:.2f} dB less power"] * pd.notna(row["reduce_power_db"])
            ways += ["a preferential PCI"] * (row["preferential_pci_clears"] == "yes")
            figures = f"{row['value']:.2f}", f"{row['limit']:g}"
            rows.append(
                [
                    row["sector_id"],
                    row["neighbour"],
                    row["rule"],
                    *figures,
                    ", or ".join(ways) or "not by power",
                ]
            )
        by_pci = int((worst["preferential_pci_clears"] == "yes").sum())
        hint = [f"  A preferential PCI would clear {by_pci:,} of them."] * bool(by_pci)
        yield [f"The worst of {counted(len(worst), 'sector')} to coordinate", *aligned(rows, (3, 4)), *hint]
    if tiles := missing_tiles(run):
        listing = " ".join(tiles[:_TILES]) + f" and {len(tiles) - _TILES} more" * (len(tiles) > _TILES)
        yield [
            wrapped(
                f"Terrain is missing where it could decide a verdict. "
                f"Add these tiles with --terrain, or fetch them with borderfield terrain: {listing}"
            )
        ]
    advisory = run.results[run.results["advisory"] & ~run.results["verdict"].isin(SETTLED)]
    if lines := [
        wrapped(
            f"{rule}: {'exceeded' if verdict == COORDINATE else verdict} "
            f"for {counted(rows['sector'].nunique(), 'sector')}",
            "  ",
        )
        for (rule, verdict), rows in advisory.groupby(["rule", "verdict"])
    ]:
        yield ["Advisory rules, which change no verdict", *lines]
    if len(breaches := run.sector_verdicts[run.sector_verdicts["band_plan"] != ""]):
        lines = [wrapped(f"{row.sector_id}: {row.band_plan}", "  ") for row in breaches.head(3).itertuples()]
        yield [
            f"Against the band plan: {counted(len(breaches), 'sector')} (column band_plan; see --plan)",
            *lines,
        ]


def _caveats(run: Run) -> Iterator[list[str]]:
    if len(run.left_out):
        yield ["Not checked (see left_out.csv)", *left_out_lines(run.left_out)]
    if assumed := run.record["assumptions"]:
        yield ["Assumed", *assumed_lines(assumed, _ASSUMPTIONS)]
    if notes := run.record["notes"]:
        yield ["Notes", *(wrapped(note, "  ") for note in notes)]
    yield [
        *(wrapped(f"Limits: {one['name']}. Standing: {one['standing']}.") for one in run.record["agreements"]),
        wrapped(f"Borders: {run.record['inputs']['borders']['source']}."),
    ]
