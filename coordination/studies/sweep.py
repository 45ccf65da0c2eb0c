"""How many sites on each side of a border would need coordination, as the limit and the line's distance vary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from borderfield.coordination.agreement import FORMAT, Agreement, Rule
from borderfield.coordination.agreement_files import AgreementFile
from borderfield.coordination.assess import assess
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreements, load_sites
from borderfield.coordination.run import Run
from borderfield.coordination.study import MODEL_TITLES, Progress
from borderfield.core.errors import InputError, require_range
from borderfield.core.text import shown
from borderfield.geo.lines import line_name
from borderfield.geo.offset import GREATEST_DISTANCE_KM

USUAL_LINES_KM = (0.0, 3.0, 6.0, 9.0, 15.0)
USUAL_LIMITS_DBUVM = tuple(range(29, 72))
_MOST_LINES, _MOST_LIMITS = 20, 1000
# What a rule says of how a field is reckoned, apart from where and how high.
_METHOD = {
    *("protects_mhz", "bandwidth_mhz", "height_m", "time_percent", "location_percent", "model", "options", "sum"),
    *("min_island_km2", "range_km", "allowed_percent", "crossing_border"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    table: pd.DataFrame  # as in docs/negotiators.md
    description: str
    run: Run  # the check at the lowest limit, with a rule for each line


def _template(files: Sequence[AgreementFile], name: str | None) -> tuple[Agreement, Rule]:
    rules = [(file.agreement, rule) for file in files for rule in file.agreement.rule if rule.kind == "limit_dbuvm"]
    for agreement, rule in sorted(rules, key=lambda pair: pair[1].advisory):
        if name in (None, rule.name):
            return agreement, rule
    known = "; ".join(rule.name for _, rule in rules) or "none"
    raise InputError(f"There is no rule{f' {shown(name)}' * bool(name)} on field strength. Those there are: {known}.")


def sweep_limits(
    job: Job,
    lines_km: Sequence[float],
    limits_dbuvm: Sequence[float],
    rule_name: str | None,
    threads: int | None,
    progress: Progress,
) -> Sweep:
    lines_km, limits = sorted(set(map(float, lines_km))), np.unique(np.array(limits_dbuvm, dtype=float))
    require_range("The number of lines", len(lines_km), 1, _MOST_LINES)
    require_range("The number of limits", len(limits), 1, _MOST_LIMITS)
    for km in filter(None, lines_km):
        require_range("--km", km, 0.1, GREATEST_DISTANCE_KM)
    for limit in limits[[0, -1]]:
        require_range("--limit", limit, -100, 200)
    files = load_agreements(job)
    source, rule = _template(files, rule_name)
    homes = set(load_sites(job, files).sectors["country"])
    if len(parties := sorted(homes | set(job.neighbours))) != 2:
        raise InputError(
            f"A sweep is between two countries, and the sites and --neighbour make {', '.join(parties)}. Name the "
            "other side with --neighbour; or, for sites just across a border, give a column country."
        )
    method = {key: getattr(rule, key) for key in _METHOD & rule.model_fields_set}
    rules = [Rule(name=name, line=name, limit_dbuvm=float(limits[0]), **method) for name in map(line_name, lines_km)]
    agreement = Agreement(format=FORMAT, name="sweep", rule=tuple(rules), carriers_mhz=source.carriers_mhz)
    # Above the lowest limit every figure is exact, so the others can be read off.
    trial = replace(job, agreements=[AgreementFile(agreement, "", "sweep")], neighbours=parties, spare_db=0.0)
    run = assess(trial, threads=threads, progress=progress)
    rows = run.results.assign(site=run.sector_verdicts["site"].to_numpy()[run.results["sector"]])
    rows["computed"] = rows["field_dbuvm"].where(rows["basis"] == "computed")
    rows["most"] = rows[["field_dbuvm", "missing_bound_dbuvm"]].max(axis=1)
    parts = []
    for home, neighbour in (parties, parties[::-1]):
        total = int((run.site_verdicts["country"] == home).sum())
        for km in lines_km if total else ():
            own = rows[(rows["neighbour"] == neighbour) & (rows["line"] == line_name(km))]
            sites = own.groupby("site")[["computed", "most"]].max()
            over, perhaps = (np.count_nonzero(sites[[name]].to_numpy() > limits, axis=0) for name in sites.columns)
            counts = {"sites": total, "coordinate": over, "undetermined": perhaps - over}
            place = {
                "country": home,
                "neighbour": neighbour,
                "line": line_name(km),
                "line_km": km,
                "limit_dbuvm": limits,
            }
            parts.append(pd.DataFrame(place | counts | {"coordinate_percent": (100 * over / total).round(2)}))
    description = (
        f"Per {rule.bandwidth_mhz:g} MHz at {rule.height_m:g} m, {rule.time_percent:g} % of time, "
        f"{MODEL_TITLES[job.model or rule.model]}"
    ) + ", no terrain" * (not run.has_terrain)
    return Sweep(pd.concat(parts, ignore_index=True), description, run)
