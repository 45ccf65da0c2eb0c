"""An explanation as text, and its profile as a table, for checking by hand."""

import re

import pandas as pd

from borderfield.coordination.budget import Budget, Explanation
from borderfield.coordination.outcomes import NO_TERRAIN
from borderfield.coordination.sentences import explain_rule
from borderfield.coordination.sums import needs_a_second_look
from borderfield.core.text import aligned, wrapped
from borderfield.propagation.profile import ZONES


def file_stem(explanation: Explanation) -> str:
    """Safe on any system, and different for each sector."""
    name: str = explanation.result["sector_id"]
    plain = re.sub(r"[^\w-]", "_", name)[:40]
    return f"explain-{plain}" + f"-{explanation.result['sector']}" * (plain != name)


def profile_table(budget: Budget) -> pd.DataFrame:
    table = budget.profile.rename(columns={"height_m": "ground_amsl_m"}).round(7)
    return table.assign(zone=table["zone"].map(dict(enumerate(ZONES)))) if "zone" in table else table


def explanation_text(explanation: Explanation) -> str:
    result, sector, budget = explanation.result, explanation.sector, explanation.budget
    where = f"{sector['latitude']:.6f}, {sector['longitude']:.6f}, {sector['height_m']:g} m above ground"
    parts = [
        wrapped(f"{result['sector_id']} ({where}) toward {result['neighbour']}: {result['verdict']}."),
        wrapped(explain_rule(explanation.rule)),
    ]
    if budget:
        rows = [[term.name, f"{round(term.db, 3) + 0.0:+.3f}", term.detail] for term in budget.terms]
        rows.append(
            ["field, dB(µV/m)", f"{budget.field_dbuvm:.3f}", f"at {budget.point[1]:.6f}, {budget.point[0]:.6f}"]
        )
        *terms, total = aligned(rows, [1], most=100)
        parts.append("\n".join([*terms, "  " + "-" * 50, total]))
    said = f"The run reports {result['value']:.2f} {result['unit']} against a limit of {result['limit']:g}."
    if explanation.rule.kind == "limit_dbuvm":
        said += " Figures are rounded up to 0.01 dB." if result["basis"] == "computed" else " That is an upper bound."
    if result["terrain"] == NO_TERRAIN:
        said += " It was computed with no terrain."
    if pd.notna(result["missing_bound_dbuvm"]):
        said += f" Where terrain is missing, the field is at most {result['missing_bound_dbuvm']:.2f}."
    if result["contributors"]:
        said += f" It is a sum, and the budget is this sector's part. The largest parts: {result['contributors']}."
    elif needs_a_second_look(explanation.rule):
        said += " The budget is for the point that decides the rule."
    return "\n\n".join([*parts, wrapped(said)])
