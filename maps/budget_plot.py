"""The three pictures of an explanation: the path, the whole line, and the emission."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from borderfield.coordination.budget import Budget, Explanation
from borderfield.coordination.outcomes import NO_TERRAIN
from borderfield.core.text import printable
from borderfield.geo.geodesy import courses
from borderfield.maps import style
from borderfield.maps.figures import drawing
from borderfield.maps.spectra import draw_mask
from borderfield.sites.antennas import EFFECTIVE_EARTH_RADIUS_KM

_BLUE, _RED = (style.VERDICT_SYMBOLS[name].colour for name in ("clear", "coordinate"))


def plot_explanation(explanation: Explanation, budget: Budget, path: Path) -> None:
    result = explanation.result
    with drawing(path, 8.27, 11.69) as figure:
        title = f"{printable(result['sector_id'], 30)} toward {result['neighbour']}, {printable(result['rule'], 40)}"
        figure.suptitle(f"{title}: {result['verdict']}", x=0.02, ha="left", size=13, weight="bold")
        grid = figure.add_gridspec(4, 1, height_ratios=[3, 2.6, 1.6, 3])
        _profile(figure.add_subplot(grid[0]), explanation, budget)
        _along_line(figure.add_subplot(grid[1]), figure.add_subplot(grid[2]), explanation, budget)
        _emission(figure.add_subplot(grid[3]), explanation, budget)


def _profile(axes: Axes, explanation: Explanation, budget: Budget) -> None:
    x, sea = budget.profile["distance_km"].to_numpy(), budget.profile["sea"].to_numpy()
    has_terrain = explanation.result["terrain"] != NO_TERRAIN
    bulge_m = 1000 * x * (x[-1] - x) / (2 * EFFECTIVE_EARTH_RADIUS_KM)
    ground_m = (budget.profile["height_m"].to_numpy() if has_terrain else 0) + bulge_m
    tops_m = ground_m[[0, -1]] + [explanation.sector["height_m"], explanation.rule.height_m]
    span_m = max(np.nanmax(ground_m), tops_m.max()) - np.nanmin(ground_m)
    floor_m = np.nanmin(ground_m) - 0.12 * span_m
    axes.fill_between(x, floor_m, ground_m, color="#d8d2bd", linewidth=0, label="ground, on an Earth of 4/3 radius")
    if sea.any():
        axes.fill_between(x, floor_m, ground_m, where=sea.tolist(), color="#9cc3dc", linewidth=0, label="sea")
    if "clutter_m" in budget.profile and budget.profile["clutter_m"].any():
        cover_m = ground_m + budget.profile["clutter_m"]
        axes.fill_between(x, ground_m, cover_m, color="#8fb58a", linewidth=0, step="mid", label="clutter")
    axes.plot(x, ground_m, color="#7d765e", linewidth=0.8)
    axes.vlines(x[[0, -1]], ground_m[[0, -1]], tops_m, color=style.INK, linewidth=2)
    axes.plot(x[[0, -1]], tops_m, color=_RED, linewidth=1, label="straight line between the antennas")
    axes.set(
        xlabel="Distance from the site, km", ylabel="Height above sea level, m", ylim=(floor_m, floor_m + 1.45 * span_m)
    )
    axes.set_title(f"The path to {budget.point[1]:.5f}, {budget.point[0]:.5f}" + " (no terrain)" * (not has_terrain))
    axes.legend(loc="upper right", ncols=4)


def _along_line(close: Axes, whole: Axes, explanation: Explanation, budget: Budget) -> None:
    points, limit = budget.line_points, explanation.result["limit"]
    worst = int(courses(budget.point[0], budget.point[1], points)[1].argmin())
    joined = np.diff(budget.line_piece) == 0
    if joined.any():
        step_km = np.where(joined, courses(points[:-1, 0], points[:-1, 1], points[1:])[1] / 1000, 0.1)
        x, label = np.append(0, np.cumsum(step_km)), "Distance along the line from the worst point, km"
        x -= x[worst]
    else:
        x, label = (
            courses(explanation.sector["longitude"], explanation.sector["latitude"], points)[1] / 1000,
            "Distance from the site, km",
        )
    top = max(budget.field_dbuvm, limit)
    look = {"linewidth": 0.7} if joined.any() else {"linestyle": "", "marker": "."}
    for axes in (close, whole):
        for shown, colour, name in (
            (~budget.line_exact, "#b5b5b0", "at most (terrain missing)"),
            (budget.line_exact, _BLUE, "computed"),
        ):
            if shown.any():
                axes.plot(x, np.where(shown, budget.line_dbuvm, np.nan), color=colour, label=name, **look)
        axes.axhline(limit, color=_RED, linestyle="--", linewidth=1.2, label=f"limit {limit:g}")
        axes.plot(x[worst], budget.field_dbuvm, "o", color=style.INK, markersize=4, label=f"{budget.field_dbuvm:.2f}")
        axes.set(xlabel=label, ylabel="dB(µV/m)")
        axes.grid(True)
    half_km = max(15, 3 * budget.profile["distance_km"].iloc[-1])
    close.set(xlim=(max(x[worst] - half_km, x.min() - 1), min(x[worst] + half_km, x.max() + 1)))
    close.set_ylim(min(budget.field_dbuvm, limit) - 35, top + 16)
    close.set_title("The field near the worst point")
    close.legend(loc="upper right", ncols=4)
    whole.set_title("And along the whole line, its pieces end to end", size=9)


def _emission(axes: Axes, explanation: Explanation, budget: Budget) -> None:
    sector, rule, emission = explanation.sector, explanation.rule, budget.emission
    carrier = 10 ** (sector["eirp_dbm"] / 10) / sector["bandwidth_mhz"]
    density = 10 * np.log10(np.maximum(np.minimum(emission.density, carrier) * emission.passed, 1e-15))
    centre_mhz = explanation.result["model_frequency_mhz"]
    axes.set(xlim=(centre_mhz - 40, centre_mhz + 40), ylim=(density.max() - 60, density.max() + 20))
    axes.set(xlabel="Frequency, MHz", ylabel="E.i.r.p. density, dBm/MHz")
    if budget.mask:
        draw_mask(axes, budget.mask, labelled=False)
    middles = (emission.edges_mhz[:-1] + emission.edges_mhz[1:]) / 2
    unset = np.isinf(emission.density) & ~np.any(
        [(s.low_mhz < middles) & (middles < s.high_mhz) for s in budget.mask], axis=0
    )
    unset &= bool(budget.mask)
    for shown, look in (
        (~unset, {"color": _BLUE, "alpha": 0.3, "label": "emission, all antennas"}),
        (unset, {"facecolor": "none", "edgecolor": "#c5d5e0", "hatch": "///", "label": "no limit set"}),
    ):
        axes.stairs(np.where(shown, density, -200), emission.edges_mhz, baseline=-200, fill=True, linewidth=0, **look)
    window = centre_mhz - rule.bandwidth_mhz / 2, centre_mhz + rule.bandwidth_mhz / 2
    axes.axvspan(*window, color=_RED, alpha=0.3, linewidth=0, label="the rule's window")
    axes.set_title("The emission against the mask")
    axes.legend(loc="upper left", ncols=4)
