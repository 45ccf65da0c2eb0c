"""A run's folder: what `check` writes."""

import json
import re
from pathlib import Path

import pandas as pd

from borderfield.coordination.run import Run
from borderfield.core.files import refuse_overwriting, sha256, staging
from borderfield.maps.interactive import interactive_map

TABLES = ("results", "sector_verdicts", "site_verdicts", "sectors_as_read", "left_out")
RECORD, MAP, GEOGRAPHY = "run.json", "map.html", "geography.geojson"
FILES = (*(f"{name}.csv" for name in TABLES), RECORD, MAP, GEOGRAPHY)
# What a spreadsheet would run as a formula. A plain negative number is none.
_FORMULA = re.compile(r"'*(?![-+]\d+(?:\.\d+)?$)[=+\-@\t\r]")


def as_text(value: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return "'" + value if _FORMULA.match(value) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in table.columns:
        if table[name].dtype == bool:
            table[name] = table[name].map({True: "yes", False: "no"})
        elif not pd.api.types.is_numeric_dtype(table[name]):
            risky = {
                text: as_text(text) for text in table[name].unique() if isinstance(text, str) and _FORMULA.match(text)
            }
            table[name] = table[name].map(risky).fillna(table[name]) if risky else table[name]
    table.to_csv(path, index=False, encoding="utf-8", errors="replace", lineterminator="\n", float_format="%.15g")


def save_run(run: Run, folder: Path) -> None:
    """Write all the files, or none."""
    inputs = [
        Path(one["path"])
        for group in run.record["inputs"].values()
        if isinstance(group, list)
        for one in group
        if one["path"]
    ]
    refuse_overwriting(inputs, [folder / name for name in FILES])
    with staging(folder) as draft:
        for name in TABLES:
            write_csv(getattr(run, name), draft / f"{name}.csv")
        (draft / GEOGRAPHY).write_text(run.geography.to_json(drop_id=True, separators=(",", ":")), encoding="utf-8")
        (draft / MAP).write_text(interactive_map(run), encoding="utf-8")
        record = run.record | {"outputs": {path.name: sha256(path) for path in sorted(draft.iterdir())}}
        (draft / RECORD).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
