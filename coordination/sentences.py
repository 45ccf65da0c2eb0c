"""An agreement in plain sentences, to hold against the signed text."""

from collections.abc import Iterable, Iterator

from borderfield.coordination.agreement import Agreement, Area, Rule, When
from borderfield.coordination.study import MODEL_TITLES

_SUMS = {
    "carrier": "the field of each carrier",
    "cell": "the fields of each cell's carriers, added as powers,",
    "site": "the fields of each site's carriers, added as powers,",
    "network": "the fields of all of a country's carriers, added as powers,",
}


def _either(names: Iterable[str]) -> str:
    return " or ".join(names)


def _validity(part: Agreement | Rule) -> str:
    days = [f"from {part.valid_from}"] * bool(part.valid_from) + [f"until {part.valid_until}"] * bool(part.valid_until)
    return f" In force {' '.join(days)}." if days else ""


def _credentials(part: Agreement | Rule) -> str:
    return f" Source: {part.source}." * bool(part.source) + f" Standing: {part.standing}." * bool(part.standing)


def _pcis(ranges: Iterable[tuple[int, int]]) -> str:
    return ", ".join(f"{low}-{high}" for low, high in sorted(ranges)) or "none"


def explain_agreement(agreement: Agreement) -> Iterator[str]:
    """A paragraph for the whole, and one for each rule, party, area and arrangement."""
    between = " and ".join(agreement.parties or ["any two countries that have no agreement of their own in the run"])
    yield (
        f"'{agreement.name}' holds between {between}, for carriers in {agreement.carriers_mhz} MHz."
        f"{_validity(agreement)}{_credentials(agreement)}{' Its standing is not stated.' * (not agreement.standing)}"
    )
    if agreement.supplements:
        yield "It supplements a general agreement in the same run, and does not replace it."
    if agreement.no_coordination:
        yield "No coordination is needed."
    yield from map(explain_rule, agreement.rule)
    for code, party in agreement.party.items():
        if party.pci is not None:
            yield f"The preferential PCIs of {code} are {_pcis(party.pci)}."
        if party.sync_mhz is not None:
            centres = ", ".join(f"{mhz:g} MHz" for mhz in party.sync_mhz)
            tolerance = f"{agreement.sync_tolerance_mhz:g} MHz"
            yield f"A carrier is aligned with {code} where it synchronises within {tolerance} of {centres}."
    for name, area in agreement.area.items():
        pcis = "".join(f" In it, the preferential PCIs of {code} are {_pcis(own)}." for code, own in area.pci.items())
        yield f"The area '{name}' is {_shape(area)}.{pcis}"
    for deal in agreement.arrangement:
        operators = " and ".join(f"{_either(names)} ({code})" for code, names in deal.operators.items())
        limits = ", ".join(f"'{rule}' is {limit:g}" for rule, limit in deal.limits_dbuvm.items())
        yield (
            f"Under the arrangement '{deal.name}' of {operators}, for carriers within {deal.carriers_mhz} MHz, "
            f"the limit of {limits} dB(µV/m)."
        )


def _shape(area: Area) -> str:
    latitude, longitude = area.lat_lon[0]
    start = f"latitude {latitude:g}, longitude {longitude:g}"
    return (
        f"a circle of {area.radius_km:g} km around {start}"
        if area.radius_km
        else f"a polygon of {len(area.lat_lon)} points from {start}"
    )


def explain_rule(rule: Rule) -> str:
    whose = f" of {_either(rule.sites_of)}" if rule.sites_of else ""
    whose += f" toward {_either(rule.toward)}" if rule.toward else ""
    conditions = list(_conditions(rule.when))
    scope = f" It binds stations{whose}." if whose else ""
    scope += f" It applies where {', and '.join(conditions)}; a condition that cannot be decided counts as met." * bool(
        conditions
    )
    kind = "advisory, changes no verdict" if rule.advisory else "binding"
    return f"Rule '{rule.name}' ({kind}): {_demand(rule)}.{scope}{_validity(rule)}{_credentials(rule)}"


def _demand(rule: Rule) -> str:
    power = f"per {rule.bandwidth_mhz:g} MHz"
    if rule.protects_mhz:
        power += f" anywhere in {rule.protects_mhz} MHz, counting carrier and mask,"
    if rule.kind == "max_height_m":
        return f"no antenna may be more than {rule.limit:g} m above ground"
    if rule.kind == "max_sites":
        return f"a circle of {rule.per_km2:g} km² around each site may hold at most {rule.limit:g} sites"
    if rule.kind == "min_distance_km":
        return f"a station must be at least {rule.limit:g} km from {_where(rule)}"
    if rule.kind == "max_eirp_dbm":
        return f"the e.i.r.p. may not exceed {rule.limit:g} dBm {power} toward {_where(rule)}"
    options = "".join(f", {key} {value}" for key, value in rule.options.model_dump(exclude_none=True).items())
    return (
        f"{_SUMS[rule.sum]} may not exceed {rule.limit:g} dB(µV/m) {power} at {_where(rule)}"
        + f", except at {rule.allowed_percent:g} % of the points" * bool(rule.allowed_percent)
        + f". It is predicted by {MODEL_TITLES[rule.model]} for {rule.height_m:g} m above ground,"
        + f" {rule.time_percent:g} % of time"
        + f" and {rule.location_percent:g} % of locations{options}"
    )


def _where(rule: Rule) -> str:
    place = "the border" if rule.line == "border" else f"the line {rule.line_km:g} km inside the neighbour"
    if rule.lat_lon:
        place = f"{len(rule.lat_lon)} listed point{'s' * (len(rule.lat_lon) > 1)}"
    parts = [f"{place} and everywhere beyond it, on a grid of {rule.grid_km:g} km" if rule.beyond else place]
    parts += [f"only inside {_either(rule.inside)}"] if rule.inside else []
    parts += [f"not inside {_either(rule.outside)}"] if rule.outside else []
    parts += [f"without islands under {rule.min_island_km2:g} km²"] if rule.min_island_km2 else []
    parts += [f"within {rule.range_km:g} km of the site"] if rule.range_km else []
    parts += ["only where the path crosses the two countries' border"] if rule.crossing_border else []
    return ", ".join(parts)


def _conditions(when: When) -> Iterator[str]:
    if when.aligned is not None:
        yield f"the synchronisation signal is {'' if when.aligned else 'not '}aligned with the neighbour's"
    if when.preferential_pci is not None:
        yield f"the PCI is {'' if when.preferential_pci else 'not '}preferential"
    for names, text in (
        (when.technology, "the technology is"),
        (when.operator, "the operator is"),
        (when.inside, "the site is inside"),
        (when.outside, "the site is not inside"),
    ):
        if names:
            yield f"{text} {_either(names)}"
    if when.station_type:
        yield f"the station is a {'terminal' if when.station_type == 'terminal' else 'base station'}"
    if when.carriers_mhz:
        yield f"the carrier overlaps {when.carriers_mhz} MHz"
    if when.within_km is not None:
        yield f"the site is within {when.within_km:g} km of the border"
