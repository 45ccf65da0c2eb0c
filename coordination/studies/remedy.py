"""For each sector that fails, the smallest change of each kind that clears it, and the cheapest way."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from borderfield.coordination import verdicts
from borderfield.coordination.bench import Bench, for_a_lone_carrier
from borderfield.coordination.outcomes import SETTLED, SETTLED_RANK
from borderfield.coordination.run import Run
from borderfield.coordination.studies import changes
from borderfield.coordination.studies.changes import KINDS, PCI, POWER, STEPS, Limits, in_tenths
from borderfield.coordination.studies.service import service
from borderfield.coordination.studies.sharing import shared_cuts_db
from borderfield.coordination.verdicts import needed_cut_db
from borderfield.core.units import Floats

# What one more visit or setting is worth, as a share of the coverage. It keeps a trifle from being added.
_BOTHER = 0.01
_LEFT_FAILING = 1000.0
_ANTENNAS_AT_ONCE = 1000
_SHARING_ROUNDS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Remedies:
    """The tables are those of docs/operators.md."""

    sites: pd.DataFrame  # the whole list, changed
    chosen: pd.DataFrame  # a row for each sector that failed or was changed
    options: pd.DataFrame  # a row for each failing sector and kind of change


class _Planner:
    """Carriers on one antenna are tilted, turned and lowered together. Each has its own power and PCI."""

    def __init__(self, bench: Bench, run: Run, limits: Limits, level_dbuvm: float) -> None:
        self.bench, self.limits, self.level_dbuvm, self.table = bench, limits, level_dbuvm, run.sectors_as_read
        self.lone = bench.under(for_a_lone_carrier)
        self.sectors = bench.read(self.table)
        self.antenna = self.sectors.groupby(["site", "azimuth_deg", "height_m"], sort=False).ngroup()
        self.most_db = limits.most_cut_db(self.table["eirp_dbm"].to_numpy())

    def rows(self, trials: pd.DataFrame) -> pd.DataFrame:
        own = trials["sector"].to_numpy()
        table = changes.changed(
            self.table.iloc[own], self.sectors.iloc[own], trials["kind"], trials["amount"].to_numpy()
        )
        return table.reset_index(drop=True)

    def tried(self, trials: pd.DataFrame, *, as_agreed: bool = False) -> pd.DataFrame:
        """With the cut that each still needs: as it is, and with a preferential PCI."""
        if trials.empty:
            return trials.assign(cut_db=0.0, pci_cut_db=0.0)
        study = self.bench.study(self.bench.read(self.rows(trials)))
        _, outcomes = self.lone.judge(study, as_agreed=as_agreed)
        cuts = (in_tenths(needed_cut_db(outcomes, len(trials), preferential=flag)) for flag in (False, True))
        return trials.assign(**dict(zip(("cut_db", "pci_cut_db"), cuts, strict=True)))

    def trials(self, plain: pd.DataFrame) -> pd.DataFrame:
        def table(steps: list[tuple[Any, str, float]]) -> pd.DataFrame:
            wanted = pd.DataFrame(steps, columns=["antenna", "kind", "amount"]).astype(
                {"antenna": int, "amount": float}
            )
            return wanted.merge(plain[["antenna", "sector"]])

        coarse = [
            (antenna, kind, amount)
            for antenna, own in plain.groupby("antenna")["sector"]
            for kind in STEPS
            for amount in self.limits.amounts(kind, self.sectors.iloc[own])
        ]
        first, finer = self.tried(table(coarse)), set()
        for column in ("cut_db", "pci_cut_db"):
            clear = first.groupby(["antenna", "kind", "amount"], as_index=False)[column].max().query(f"{column} == 0")
            least = clear.assign(side=np.sign(clear["amount"]), size=clear["amount"].abs())
            for (antenna, kind, side), size in (
                least.groupby(["antenna", "kind", "side"])["size"].min().to_dict().items()
            ):
                step, fine = STEPS[kind]
                finer |= {(antenna, kind, side * less) for less in np.arange(size - fine, max(size - step, 0), -fine)}
        return pd.concat([plain, first, self.tried(table(sorted(finer - set(coarse))))], ignore_index=True)

    def priced(self, trials: pd.DataFrame) -> pd.DataFrame:
        """Each trial as it is and with a preferential PCI, and the share of its coverage that it loses."""
        study = self.bench.study(self.bench.read(self.rows(trials)))
        found = []
        for done, own in enumerate(trials.groupby("antenna").indices.values()):
            self.bench.progress("Weighing the coverage", done, trials["antenna"].nunique())
            served, some = service(study, np.asarray(own), self.level_dbuvm), trials.iloc[own].reset_index(drop=True)
            before = dict(zip(some["sector"][some["kind"] == POWER], some.index[some["kind"] == POWER], strict=True))
            for at, trial in enumerate(some.to_dict("records")):
                area_km2 = served.area_km2(before[trial["sector"]])
                for with_pci, cut_db in ((False, trial["cut_db"]), (True, trial["pci_cut_db"])):
                    lost = served.lost_km2(before[trial["sector"]], at, cut_db) / max(area_km2, 1e-9)
                    pci = with_pci and cut_db < trial["cut_db"]
                    found.append(
                        trial | {"way": with_pci, PCI: pci, "cut_db": cut_db, "lost": lost, "area_km2": area_km2}
                    )
        return pd.DataFrame(found).drop(columns="pci_cut_db")

    def ways(self, failing: "pd.Series[bool]") -> Iterator[pd.DataFrame]:
        """A row for each carrier under each way to treat its antenna."""
        own = np.flatnonzero(self.antenna.isin(self.antenna[failing]))
        plain = pd.DataFrame({"antenna": self.antenna.to_numpy()[own], "kind": POWER, "amount": 0.0, "sector": own})
        plain = self.tried(plain, as_agreed=True)
        plain = plain[plain.groupby("antenna")["cut_db"].transform("max") > 0]
        for _, some in plain.groupby(plain["antenna"].rank(method="dense") // _ANTENNAS_AT_ONCE):
            yield self.priced(self.trials(some))

    def cheapest(self, ways: pd.DataFrame) -> pd.DataFrame:
        ways = ways[~ways["way"] | (PCI in self.limits.allow)]
        # A carrier that a way cannot clear keeps its power and its PCI.
        cleared = ways["cut_db"] <= self.most_db[ways["sector"]] + 1e-9
        ways = ways.assign(**{"cut_db": ways["cut_db"].where(cleared, 0), PCI: ways[PCI] & cleared})
        bother = _BOTHER * ((ways["kind"] != POWER) * 1 + ways[PCI] + (ways["cut_db"] > 0))
        ways = ways.assign(cost=bother + ways["lost"].where(cleared, _LEFT_FAILING))
        keys = ["antenna", "kind", "amount", "way"]
        totals = ways.groupby(keys, as_index=False)["cost"].sum()
        totals = totals.assign(size=totals["amount"].abs())
        return ways.merge(totals.sort_values(["cost", "size", "way"]).drop_duplicates("antenna")[keys])

    def smallest(self, ways: pd.DataFrame) -> pd.DataFrame:
        """Of each kind alone, for each carrier that fails."""
        plain, unchanged = ways[~ways["way"]], ways[ways["kind"] == POWER]
        failing = unchanged[~unchanged["way"] & (unchanged["cut_db"] > 0)]
        turned = plain[plain.groupby(["antenna", "kind", "amount"])["cut_db"].transform("max") == 0]
        turned = (
            turned.assign(size=turned["amount"].abs()).sort_values(["size", "lost"]).drop_duplicates(["sector", "kind"])
        )
        by_power = failing[failing["cut_db"] <= self.most_db[failing["sector"]] + 1e-9].assign(
            amount=lambda t: t["cut_db"]
        )
        by_pci = unchanged[unchanged[PCI] & (unchanged["cut_db"] == 0)].assign(kind=PCI, amount=np.nan)
        found = pd.concat([turned, by_power, by_pci])[["sector", "kind", "amount", "lost"]]
        every = failing[["sector", "area_km2"]].merge(
            pd.DataFrame({"kind": [k for k in KINDS if k in self.limits.allow]}), "cross"
        )
        return every.merge(found, how="left")

    def share(self, sites: pd.DataFrame, cut_db: Floats) -> Floats:
        """The further cuts that the sums need."""
        shared_db = np.zeros(len(sites))
        for _ in range(_SHARING_ROUNDS):
            study = self.bench.study(self.bench.read(sites.assign(eirp_dbm=sites["eirp_dbm"] - shared_db)))
            duties, outcomes = self.bench.judge(study, lambda rule: rule.sum != "carrier")
            room_db = np.floor(10 * (self.most_db - cut_db - shared_db) + 1e-6).clip(min=0) / 10
            # An agreed sector has its right to its power.
            room_db[outcomes["sector"][outcomes["rank"] == SETTLED_RANK]] = 0
            area_km2 = cache(lambda one, study=study: service(study, np.array([one]), self.level_dbuvm).area_km2(0))
            more_db = shared_cuts_db(study, duties, outcomes, room_db, area_km2)
            more_db = np.minimum(in_tenths(np.nan_to_num(more_db).round(4)), room_db)
            if not more_db.any():
                break
            shared_db += more_db
        return shared_db

    def lost(self, sites: pd.DataFrame, sectors: "pd.Series[int]") -> Iterator[tuple[float, float]]:
        """The area that each sector serves now, and the share of it that it loses."""
        study = self.bench.study(self.bench.read(pd.concat([self.table.iloc[sectors], sites.iloc[sectors]])))
        for at in range(len(sectors)):
            served = service(study, np.array([at, at + len(sectors)]), self.level_dbuvm)
            yield served.area_km2(0), served.lost_km2(0, 1, 0) / max(served.area_km2(0), 1e-9)


def find_remedies(bench: Bench, run: Run, limits: Limits, level_dbuvm: float) -> Remedies:
    """`bench` has the run's job, without its advisory rules."""
    planner, before = _Planner(bench, run, limits, level_dbuvm), run.sector_verdicts["verdict"]
    plan = pd.DataFrame({"sector": before.index, "kind": POWER, "amount": 0.0, "cut_db": 0.0, PCI: False})
    options = [pd.DataFrame(columns=["sector", "area_km2", "kind", "amount", "lost"])]
    for ways in planner.ways(~before.isin(SETTLED)):
        best = planner.cheapest(ways)
        plan.loc[best["sector"]] = best[plan.columns].set_index(best["sector"])
        options.append(planner.smallest(ways))
    sites = planner.rows(plan)
    # Which preferential PCI is free is for the operator's planning to say.
    sites.loc[plan[PCI], ["pci", "preferential_pci"]] = np.nan, 1.0
    sites["eirp_dbm"] -= plan["cut_db"]
    plan["shared_db"] = 0.0
    if any(rule.sum != "carrier" for file in bench.agreements for rule in file.agreement.rule):
        plan["shared_db"] = planner.share(sites, plan["cut_db"].to_numpy())
    sites["eirp_dbm"] = (sites["eirp_dbm"] - plan["shared_db"]).round(9)

    plan["change"] = [_in_words(one) for one in plan.to_dict("records")]
    plan = plan[(plan["change"] != "") | ~before.isin(SETTLED)]
    names = run.sector_verdicts[["site_id", "sector_id", "frequency_mhz"]]
    cost = np.reshape(list(planner.lost(sites, plan["sector"])) if len(plan) else [], (-1, 2))
    after = pd.DataFrame(_checked_again(bench, sites)).loc[plan.index]
    chosen = pd.DataFrame(names.iloc[plan["sector"]]).assign(
        verdict_before=before[plan.index],
        change=plan["change"],
        cut_db=(plan["cut_db"] + plan["shared_db"]).round(1),
        shared_cut_db=plan["shared_db"].round(1),
        coverage_km2=cost[:, 0].round(1),
        coverage_lost_percent=(100 * cost[:, 1]).round(1),
        verdict=after["verdict"],
        still_fails=after["still_fails"],
        sector=plan["sector"],
    )
    table = _option_table(pd.concat(options), pd.DataFrame(names))
    in_a_sum = table["sector"].isin(plan["sector"][plan["shared_db"] > 0]) & table["coverage_lost_percent"].notna()
    table.loc[in_a_sum, "change"] += ", and its share of a sum's cut"
    return Remedies(sites, chosen.reset_index(drop=True), table)


def _in_words(plan: dict[Any, Any]) -> str:
    parts = [changes.described(plan["kind"], plan["amount"])] * (plan["kind"] != POWER)
    parts += [changes.described(PCI, 0)] * plan[PCI]
    cut_db = plan["cut_db"] + plan["shared_db"]
    return ", ".join(parts + [changes.described(POWER, cut_db)] * (cut_db > 0))


def _checked_again(bench: Bench, sites: pd.DataFrame) -> dict[str, "pd.Series[Any]"]:
    """The whole changed list, under all the rules."""
    study = bench.study(bench.read(sites))
    outcomes = bench.judge(study)[1]
    after = verdicts.sector_table(study, outcomes, [[] for _ in range(len(sites))])
    # The obstacle is the rule that would take the greatest cut, or that none would meet.
    failing = outcomes[outcomes["applies"] & (outcomes["rank"] > SETTLED_RANK)].sort_values("reduce_power_db")
    hardest = failing.drop_duplicates("sector", keep="last").set_index("sector")
    obstacle = hardest["neighbour"].astype(str) + ", " + hardest["rule"].astype(str)
    return {"verdict": after["verdict"], "still_fails": obstacle.reindex(after.index, fill_value="")}


def _option_table(found: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    found = found.astype({"sector": int, "amount": float, "lost": float, "area_km2": float}).reset_index(drop=True)
    clears = found["lost"].notna()
    said = [changes.described(kind, amount) for kind, amount in zip(found["kind"], found["amount"], strict=True)]
    return (
        names.iloc[found["sector"]]
        .reset_index(drop=True)
        .assign(
            kind=found["kind"],
            change=np.where(clears, said, "none within the limits").astype(object),
            amount=found["amount"],
            unit=found["kind"].map(changes.UNITS),
            coverage_km2=found["area_km2"].round(1),
            coverage_lost_percent=(100 * found["lost"]).round(1),
            sector=found["sector"],
        )
    )
