import numpy as np
import pytest

from borderfield.propagation import model
from borderfield.propagation.p1546 import method
from borderfield.propagation.p1546.ceilings import ceiling_table
from borderfield.propagation.p1546.options import checked_settings


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@pytest.mark.parametrize("seed", range(24))
def test_no_path_exceeds_its_ceiling(seed):
    random = np.random.default_rng(seed)
    settings = checked_settings(
        frequency_mhz=[773, log_uniform(random, 100, 2000), random.uniform(2000, 4000)][seed % 3],
        time_percent=random.choice([1, 10, 50, random.uniform(1, 50)]),
        rx_height_m=random.choice([3, 3, 10, 40]),
        location_percent=random.choice([50, 50, 5, 95]),
        rx_area=random.choice(["rural", "rural", *method.AREAS]),
        sea=random.choice(["cold", "warm"]),
    )
    has_terrain = seed % 4 > 0
    table = ceiling_table(settings, has_terrain, sea_receivers=True)
    slack = []
    for _ in range(1500):
        distance_km = log_uniform(random, 0.001 if random.random() < 0.1 else 0.5, 1000)
        share = random.choice([0, 0, 0.999, random.random()])
        h1_m = random.choice([log_uniform(random, 1, 5000), random.uniform(-30, 12)])
        angles = random.uniform(-8, 1, 2) if has_terrain else [np.nan] * 2
        lengths = distance_km * (1 - share), distance_km * share
        path = method.Path(*lengths, has_terrain, max(h1_m, 1), h1_m, h1_m, *angles, np.nan, np.nan)
        at_sea = share > 0 and random.random() < 0.5
        field = method.field_strength(settings._replace(rx_area=method.SEA) if at_sea else settings, path)
        # Also as the search asks: with a greater height, a shorter distance and more sea than the path has.
        for stretch in (1, random.uniform(1, 3)):
            height = model.height_index(max(h1_m, 1) * stretch)
            distance = model.distance_index(distance_km / stretch)
            bound = model.ceiling(table, 2 / 3, height, distance, share * stretch, settings.warm_sea)
            slack.append(bound - field.field_dbuvm)
    assert min(slack) >= 0
    assert min(slack) < 0.5, "a ceiling that nothing comes near would prove little"
