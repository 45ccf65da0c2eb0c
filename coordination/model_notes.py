"""What a run says about the models that it used."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from borderfield.coordination.agreement_files import AgreementFile
from borderfield.coordination.job import Job
from borderfield.coordination.outcomes import UNDETERMINED, VERDICTS
from borderfield.coordination.study import Duty, Study
from borderfield.core.errors import InputError
from borderfield.geo.hcm_tiles import TOPO
from borderfield.propagation.catalogue import MODELS
from borderfield.propagation.path_specific.inputs import DELTA_N, N0
from borderfield.sites.hcm_codes import misread_by_program


def check_models(job: Job, agreements: Sequence[AgreementFile]) -> None:
    if job.official_search and all((job.model or r.model) != "hcm" for file in agreements for r in file.agreement.rule):
        raise InputError("--official-search is HCM's, and no rule of this run uses that model. Add --model hcm.")


def remark_on_models(study: Study, duties: Sequence[Duty], outcomes: pd.DataFrame) -> None:
    cover, covered, used = study.engine.surveyor.cover, False, set[str]()
    shortened, undecided = set[str](), set(outcomes["model"][outcomes["rank"] == VERDICTS.index(UNDETERMINED)])
    for duty in (duty for duty in duties if duty.rule.kind == "limit_dbuvm"):
        name, rule = study.model_name(duty.rule), duty.rule
        title, model = MODELS[name].title, study.models(rule, duty.frequency_mhz[:1])[0][0]
        used.update(MODELS[name].options)
        if unused := sorted(rule.options.model_dump(exclude_none=True).keys() - set(MODELS[name].options)):
            study.note(f"{title} does not use these options of the rule '{rule.name}': {', '.join(unused)}.")
        if name != rule.model:
            study.note(f"The figures are those of {title}, as asked, where the rules name {MODELS[rule.model].title}.")
        if model.shortest_km and name not in shortened:
            shortened.add(name)
            short = outcomes[(outcomes["distance_km"] < model.shortest_km) & outcomes["applies"]]
            short = short[(short["model"] == name) & (short["basis"] == "computed")]
            text = f"a path under {model.shortest_km:g} km is too short for {title}: free space"
            study.assume(text, short["sector"].to_numpy())
        if name == "hcm":
            _remark_on_hcm(study, duty)
        if model.sampling == "zoned":
            covered = True
            _remark_on_path_specific(study, duty, title, name in undecided)
    if unused := sorted(study.job.model_options.keys() - used):
        study.note(f"No model of this run uses {' or '.join(unused)}.")
    if cover.layers and covered:
        study.note(
            "Clutter was added from the land cover. A surface model, such as Copernicus DEM or SRTM, already holds "
            "trees and buildings: on one, they count twice, and the field may be too low."
        )
        for text in cover.notes:
            study.note(text)
    elif cover.layers:
        study.note("The land cover was not used: only P.1812 and P.452 take clutter from it.")


def _remark_on_path_specific(study: Study, duty: Duty, title: str, any_undetermined: bool) -> None:
    air = {"delta_n": DELTA_N, "n0": N0} | study.options(duty.rule)
    clutter = "" if study.engine.surveyor.cover.layers else ", and no clutter, which errs high"
    study.note(f"{title} ran with ΔN {air['delta_n']:g} and N0 {air['n0']:g}{clutter}.")
    if any_undetermined and not duty.rule.range_km:
        study.note(
            f"Under {title}, a point without terrain could be a summit in sight, however far away. To settle such "
            "sectors, give terrain for the whole of the lines, or put the agreement's range_km in its rules."
        )


def _remark_on_hcm(study: Study, duty: Duty) -> None:
    rows = study.sectors.iloc[duty.sectors]
    misread = [
        isinstance(codes, tuple) and misread_by_program(codes, azimuth_deg)
        for codes, azimuth_deg in zip(rows["pattern"], rows["azimuth_deg"], strict=True)
    ]
    study.assume(
        "the official HCM program misreads this antenna east of north, by up to 40 dB too low (quirk Q4): not copied",
        duty.sectors[np.array(misread, dtype=bool)],
    )
    if not any(raster.path.suffix.lower() in TOPO for raster in study.engine.terrain.rasters):
        study.note(
            "HCM is sensitive to its terrain. To match an administration's figures, use its topo and morpho tiles."
        )
