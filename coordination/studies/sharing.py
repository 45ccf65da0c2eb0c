"""Sharing a cut in power among the sectors of a sum, so that the most coverage is kept."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from borderfield.coordination.outcomes import SETTLED_RANK
from borderfield.coordination.study import Duty, Study
from borderfield.coordination.sums import powers_over_limit
from borderfield.core.units import Floats, Ints

# The constraints that each round adds. The others mostly follow from them.
_POINTS_PER_ROUND = 40
_ROUNDS = 12
# Keeps a figure that is rounded up to 0.01 dB under its limit.
_ROOM = 10 ** (-0.011 / 10)


def best_shares(powers: Floats, worth: Floats, least: Floats) -> Floats:
    """The factors x, from `least` to 1, with the greatest Σ worth · √x for which x · powers ≤ 1 at every point.

    An area served goes about as the root of the power. The problem is convex, and is solved through its dual,
    which has one unknown for each point that matters, however many sectors there are.
    """
    worth = worth / worth.sum()
    powers = powers[:, least @ powers < 1]  # at the others, nothing within the limits will do

    def shares(prices: Floats, some: Floats) -> Floats:
        return np.asarray(np.clip((worth / np.maximum(2 * some @ prices, 1e-150)) ** 2, least, 1))

    def dual(scaled: Floats, some: Floats, unit: float) -> tuple[float, Floats]:
        x = shares(unit * scaled, some)
        return worth @ np.sqrt(x) / unit + scaled @ (1 - x @ some), 1 - x @ some

    x, active = np.ones(len(worth)), np.empty(0, dtype=int)
    for _ in range(_ROUNDS):
        load = x @ powers
        if load.max(initial=0) < 1.002:
            break
        over = np.argsort(-load)[: (load > 1).sum()]
        active = np.union1d(active, over[:: -(-len(over) // _POINTS_PER_ROUND)])
        some = powers[:, active]
        start, unit = np.full(len(active), 0.5 / len(active)), 1 / np.sqrt(some.sum(axis=0).max())
        options = {"ftol": 1e-14, "gtol": 1e-6, "maxls": 60}
        found = minimize(dual, start, (some, unit), "L-BFGS-B", True, bounds=[(0, None)] * len(start), options=options)
        x = shares(unit * found.x, some)
    # What the solver leaves over is taken from all alike.
    spare = (1 - least @ powers) / np.maximum((x - least) @ powers, 1e-300)
    return np.asarray(least + (x - least) * spare.min(initial=1))


def shared_cuts_db(
    study: Study, duties: Sequence[Duty], outcomes: pd.DataFrame, most_db: Floats, area_km2: Callable[[int], float]
) -> Floats:
    """For each sector, under the failing sums that measure the same frequencies as the first of them."""
    failing = outcomes[(outcomes["rank"] > SETTLED_RANK) & outcomes["applies"]]
    blocks: list[tuple[Ints, Floats]] = []
    chosen = None
    for duty in duties:
        own = failing[(failing["agreement"] == duty.agreement.name) & (failing["rule"] == duty.rule.name)]
        fails = np.isin(duty.sectors, own["sector"][own["neighbour"] == duty.place.neighbour])
        if duty.rule.sum != "carrier" and fails.any() and (chosen or duty.rule).protects_mhz == duty.rule.protects_mhz:
            chosen, groups = duty.rule, study.groups(duty.rule, duty.sectors)
            for members in (np.flatnonzero(groups == group) for group in np.unique(groups[fails])):
                blocks.append((duty.sectors[members], powers_over_limit(study, duty, members) / _ROOM))
    cut_db = np.zeros(len(study.sectors))
    for sectors, powers in _joined(blocks, len(cut_db)):
        matters = powers.max(axis=1, initial=0) > 1e-4 / len(sectors)
        worth = np.array([max(area_km2(one), 1.0) if flag else 1.0 for one, flag in zip(sectors, matters, strict=True)])
        cut_db[sectors] = -10 * np.log10(best_shares(powers, worth, 10 ** (-most_db[sectors] * matters / 10)))
    return study.powers.cut_db(chosen, np.arange(len(cut_db)), cut_db) if chosen else cut_db


def _joined(blocks: list[tuple[Ints, Floats]], count: int) -> list[tuple[Ints, Floats]]:
    """Sums that share a sector become one problem."""
    label = np.arange(count)
    for sectors, _ in blocks:
        label[np.isin(label, label[sectors])] = label[sectors[0]]
    problems = []
    for indices in pd.Series(range(len(blocks))).groupby([label[block[0][0]] for block in blocks]).indices.values():
        parts = [pd.DataFrame(blocks[index][1], blocks[index][0]) for index in indices]
        table = pd.concat(parts, axis=1).fillna(0)
        problems.append((table.index.to_numpy(), table.to_numpy()))
    return problems
