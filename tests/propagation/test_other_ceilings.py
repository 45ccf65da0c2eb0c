"""The compiled models, on random links over their whole range: no NaN, and no bound below the truth."""

import math

import numpy as np
import pytest

from borderfield.propagation import model
from borderfield.propagation.catalogue import MODELS
from borderfield.propagation.path_specific.mechanisms import duct_time_db


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def terrain(random, x):
    """Plains, hills, ridges, cliffs, basins and bumps by an antenna, in any mixture."""
    share = x / x[-1]
    heights = np.cumsum(random.normal(size=len(x))) * random.choice([0, 0, 0.2, 3, 20])
    for _ in range(random.integers(4)):
        at, size = random.choice([0, 1, random.random()]), random.choice([-1, 1, 1]) * log_uniform(random, 5, 5000)
        across = (share - at) / log_uniform(random, 0.002, 0.5)
        heights += size * (np.exp(-(across**2)) if random.random() < 0.7 else np.tanh(across))
    heights[random.choice([1, -2])] += random.choice([0, 0, 3, 30])
    return np.clip(heights + random.choice([0, 50, 800]), -500, 9000)


def random_link(random, record, steps_of, shortest_km):
    link, length_km = record.view(np.recarray)[0], log_uniform(random, random.choice([shortest_km, 30]), 1000)
    steps = steps_of(length_km)
    x, sea = np.linspace(0, length_km, steps + 1), np.zeros(steps + 1, dtype=bool)
    if random.random() < 0.4:
        first, last = sorted(random.choice([1, steps, *random.integers(1, steps + 1, 2)], 2))
        sea[first:last] = True
    heights = np.where(sea, 0, terrain(random, x))
    link.length_km, link.steps, link.sea_km = length_km, steps, sea.sum() * length_km / steps
    link.tx_height_m, link.tx_latitude = log_uniform(random, 1, 1000), random.uniform(-80, 80)
    link.tx_ground_m, link.rx_ground_m = heights[[0, -1]]
    link.latitude[: steps + 1], link.distance_km[: steps + 1], link.sea[: steps + 1] = link.tx_latitude, x, sea
    link.height_m[: steps + 1], link.clutter_m[: steps + 1] = heights, random.choice([0, 15]) * ~sea
    near_sea = np.abs(x - random.uniform(0, length_km)) < random.choice([0, 50, 1000])
    link.zone[: steps + 1] = np.select([sea, near_sea & (heights < 100)], [model.SEA, model.COASTAL], model.INLAND)
    return link, near_sea


def field_of(chosen, record):
    record["ceiling_dbuvm"], record["ceiling_height_m"], settings = np.inf, 9000, np.array(chosen.settings)
    return chosen.compiled()(settings.ctypes.data, record.ctypes.data)


def path_specific_slacks(name, seed, count):
    random = np.random.default_rng(seed)
    options = {"delta_n": random.choice([45, random.uniform(0, 156)]), "n0": random.choice([325, 200, 500])}
    options |= {"location_percent": random.choice([50, 5, 95])} if name == "p1812" else {}
    chosen = MODELS[name].prepare(
        frequency_mhz=random.choice([773, log_uniform(random, 100, 6000)]),
        time_percent=random.choice([1, 10, 50, random.uniform(1, 50)]),
        rx_height_m=random.choice([1, 3, 10, 300]),
        polarisation=random.choice(["H", "V"]),
        **options,
    )
    record, by_table, by_ends = np.zeros(1, dtype=model.LINK), [], []
    for _ in range(count):
        link, near_sea = random_link(random, record, lambda km: max(10, math.ceil(10 * km)), 0.001)
        field = field_of(chosen, record)
        assert math.isfinite(field)
        by_table.append(chosen.ceilings[0, 0, model.distance_index(link.length_km)] - field)
        for known in (random.integers(1, link.steps, 2) // 2, (150, 150), (0, 0)):
            gap = np.arange(1 + known[0], link.steps - known[1])
            gap = gap[link.sea[gap] == 0]
            link.height_m[gap], link.zone[gap[near_sea[gap]]] = np.nan, model.COASTAL
            if math.isnan(field_of(chosen, record)):
                by_ends.append(link.ceiling_dbuvm - field)
    return min(by_table), min(by_ends), np.isfinite(by_ends).mean()


@pytest.mark.parametrize("name", ["p1812", "p452"])
def test_no_path_exceeds_the_ceiling_or_the_bound_from_its_ends(name):
    by_table, by_ends, share_bounded = np.array([path_specific_slacks(name, seed, 150) for seed in range(12)]).T
    assert by_table.min() >= 0 and by_ends.min() >= 0
    assert by_table.min() < 0.1 and by_ends.min() < 1 and share_bounded.min() > 0.2, "the bounds must be put to a test"


def test_a_duct_loses_more_as_ducts_get_rarer():
    """The bound from a path's ends relies on it."""
    betas = 10 ** np.append(np.linspace(-200, -10, 50), np.linspace(-9.9, math.log10(47), 250))
    for percent in (1, 3, 10, 50):
        for length_km in np.geomspace(0.25, 1000, 25):
            assert (np.diff([duct_time_db(percent, length_km, beta) for beta in betas]) < 0).all()


def hcm_slack(seed, count):
    random = np.random.default_rng(seed)
    chosen = MODELS["hcm"].prepare(
        frequency_mhz=random.choice([773, log_uniform(random, 100, 3800)]),
        time_percent=random.choice([1, 10, 50]),
        rx_height_m=random.choice([1, 3, 3, 10, 40]),
        sea=random.choice([None, "cold", "warm"]),
    )
    record, slack = np.zeros(1, dtype=model.LINK), []
    for _ in range(count):
        link, _ = random_link(random, record, lambda km: max(1, int(10 * km)), 0.01)
        z = link.height_m[: link.steps + 1]
        z[:] = z.round()
        field = field_of(chosen, record)
        assert math.isfinite(field)
        averaged = z[10:151] if link.length_km >= 15 else z[int(len(z) / 15 + 0.5) :]
        heights_m = [z[0] + link.tx_height_m - averaged.mean()]
        z[random.integers(1, min(len(z), 150))] = np.nan
        heights_m += [link.ceiling_height_m] * math.isnan(field_of(chosen, record))
        # Also as the search asks: with a greater height, a shorter distance and more sea than the path has.
        for height_m, stretch in [(heights_m[0], 1), (heights_m[-1], 1), (heights_m[0], random.uniform(1, 3))]:
            height = model.height_index(max(height_m, 1) * stretch)
            distance = model.distance_index(link.length_km / stretch * 1.005)
            share = link.sea_km / link.length_km * stretch
            slack.append(model.ceiling(chosen.ceilings, 1, height, distance, share, False) - field - 0.05)
    return min(slack)


def test_no_hcm_path_exceeds_its_ceiling():
    slack = [hcm_slack(seed, 150) for seed in range(16)]
    assert min(slack) >= 0 and max(slack) < 0.5
