"""Two runs side by side."""

import difflib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from borderfield.coordination.reopening import file_name
from borderfield.coordination.run import Run
from borderfield.core.tables import text_of

_NAMES = ["site_id", "sector_id"]
_NOT_OF_THE_SECTOR = {*_NAMES, "source", "row"}
_AGREEMENT_LINES = 12
# Those of a run from before each was recorded.
_USUAL_SETTINGS: dict[str, Any] = {"model_options": {}, "official_search": False}


@dataclass(frozen=True, eq=False, repr=False)
class Differences:
    sectors: pd.DataFrame  # a row for each that is new, gone or changed, or whose verdict or margin is
    causes: list[str]  # the inputs, settings and versions that differ

    def __bool__(self) -> bool:
        return bool(len(self.sectors) or self.causes)


def _matched(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Row numbers `a` and `b`, NaN for no partner. Rows with one name go by carrier, place and direction first."""
    left, pairs = [first.assign(a=range(len(first))), second.assign(b=range(len(second)))], []
    for more in (["frequency_mhz", "latitude", "longitude", "azimuth_deg"], ["frequency_mhz"], []):
        keys = [*_NAMES, *more]
        ranked = [
            rows[[*keys, key]].assign(n=rows.groupby(keys, dropna=False).cumcount())
            for rows, key in zip(left, "ab", strict=True)
        ]
        pairs.append(ranked[0].merge(ranked[1])[["a", "b"]])
        left = [rows[~rows[key].isin(pairs[-1][key])] for rows, key in zip(left, "ab", strict=True)]
    return pd.concat([*pairs, left[0][["a"]], left[1][["b"]]]).sort_values(["b", "a"]).reset_index(drop=True)


def _said(value: Any) -> str:
    return "none" if pd.isna(value) or value == "" else text_of(float(value) if not isinstance(value, str) else value)


def _sectors(first: Run, second: Run) -> pd.DataFrame:
    pairs = _matched(first.sectors_as_read, second.sectors_as_read)
    old, new = (
        pd.concat([run.sectors_as_read, run.sector_verdicts[["verdict", "margin_db"]]], axis=1)
        .reindex(pairs[key])
        .reset_index(drop=True)
        for run, key in ((first, "a"), (second, "b"))
    )
    both, changes = pairs.notna().all(axis=1), pd.Series("", pairs.index, dtype=object)
    for name in (
        name for name in first.sectors_as_read if name in second.sectors_as_read and name not in _NOT_OF_THE_SECTOR
    ):
        same = (old[name] == new[name]) | (old[name].isna() & new[name].isna())
        if pd.api.types.is_numeric_dtype(old[name]) and pd.api.types.is_numeric_dtype(new[name]):
            same |= (old[name] - new[name]).abs() < 1e-9  # a table on disk has 15 digits
        differ = both & ~same
        changes[differ] += [
            f"; {name} {_said(a)} -> {_said(b)}" for a, b in zip(old[name][differ], new[name][differ], strict=True)
        ]
    table = (
        new[_NAMES]
        .fillna(old[_NAMES])
        .assign(
            status=np.select([pairs["a"].isna(), pairs["b"].isna(), changes != ""], ["new", "gone", "changed"], "same"),
            changes=changes.str[2:],
            verdict_before=old["verdict"].fillna(""),
            verdict_after=new["verdict"].fillna(""),
            margin_before_db=old["margin_db"],
            margin_after_db=new["margin_db"],
        )
    )
    moved = old["margin_db"].fillna(np.inf) != new["margin_db"].fillna(np.inf)
    return table[(table["status"] != "same") | (old["verdict"] != new["verdict"]) | moved].reset_index(drop=True)


def _files(kind: str, first: list[dict[str, Any]], second: list[dict[str, Any]]) -> Iterator[str]:
    """By content. A file that was only moved or renamed is no difference."""

    def alone(own: list[dict[str, Any]], others: list[dict[str, Any]]) -> set[str]:
        hashes, unread = (
            {one.get("sha256") for one in others} - {None},
            {file_name(one) for one in others if not one.get("sha256")},
        )
        names = {file_name(one) for one in others}
        kept = (one for one in own if one.get("sha256") not in hashes and file_name(one) not in unread)
        return {file_name(one) or "a data frame" for one in kept if one.get("sha256") or file_name(one) not in names}

    old, new = alone(first, second), alone(second, first)
    for names, what in (
        (old & new, "has other content"),
        (old - new, "only in the first run"),
        (new - old, "only in the second run"),
    ):
        if names:
            yield f"{kind.replace('_', ' ')}: {', '.join(sorted(names)[:8])}{', ...' * (len(names) > 8)} {what}"


def _causes(first: dict[str, Any], second: dict[str, Any]) -> Iterator[str]:
    for kind in dict.fromkeys([*first["inputs"], *second["inputs"]]):
        old, new = (record["inputs"].get(kind, []) for record in (first, second))
        if kind != "borders":
            yield from _files(kind, old, new)
        elif old["sha256"] != new["sha256"]:
            yield f"borders: {old['source']} -> {new['source']}"
    texts = [[line for one in record["agreements"] for line in one["text"].splitlines()] for record in (first, second)]
    lines = [
        line
        for line in difflib.unified_diff(texts[0], texts[1], n=0, lineterm="")
        if line[:2] not in ("--", "++", "@@")
    ]
    for line in lines[:_AGREEMENT_LINES]:
        yield f"agreement, {'first' if line[0] == '-' else 'second'} run: {line[1:]}"
    if len(lines) > _AGREEMENT_LINES:
        yield f"agreement: {len(lines) - _AGREEMENT_LINES} more lines differ"
    for part in ("settings", "versions"):
        old, new = (_flat(record[part], part) for record in (first, second))
        for name in (name for name in old | new if old.get(name) != new.get(name)):
            yield f"{part[:-1]} {name}: {old.get(name) or 'none'} -> {new.get(name) or 'none'}"


def _flat(values: dict[str, Any], part: str) -> dict[str, Any]:
    """As after a trip through JSON, with the reading's options among the others."""
    values = (_USUAL_SETTINGS if part == "settings" else {}) | values
    return dict(json.loads(json.dumps(values.pop("reading", {}) | values)))


def differences(first: Run, second: Run) -> Differences:
    return Differences(_sectors(first, second), list(_causes(first.record, second.record)))
