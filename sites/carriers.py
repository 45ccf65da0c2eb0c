"""Each row's carrier and radiated power, from whichever columns give them."""

import re

import numpy as np
import pandas as pd

from borderfield.core.units import DIPOLE_GAIN_DBI
from borderfield.sites import channels
from borderfield.sites.cells import Rows

# Where terminals send, in the European FDD bands.
_UPLINKS_MHZ = ((698, 736), (832, 862), (880, 915), (1710, 1785), (1920, 1980), (2500, 2570))
_TERMINAL = re.compile(r"(fixed )?terminal|ue|cpe", re.I)
_BASE = re.compile(r"|base( station)?|bs|bts|fb", re.I)
_USUAL_EIRP_DBM = (35, 75)


def settle_carrier(rows: Rows) -> None:
    """Leaves `frequency`, `bandwidth`, `technology` and `terminal`."""
    values = rows.values
    by_earfcn = values["earfcn"].map(channels.earfcn_to_mhz, na_action="ignore")
    by_arfcn = values["nr_arfcn"].map(channels.nr_arfcn_to_mhz, na_action="ignore")
    rows.fault(
        values["earfcn"].notna() & by_earfcn.isna() & values["frequency"].isna(),
        lambda row: f"EARFCN {row.earfcn:g} is in no band that we know. Give frequency_mhz",
    )
    rows.fault(values["low"] >= values["high"], "the carrier's lower edge is not below its upper edge")
    centres = pd.concat([values["frequency"], by_earfcn, by_arfcn, (values["low"] + values["high"]) / 2], axis=1)
    rows.fault(
        centres.max(axis=1) - centres.min(axis=1) > 0.101,
        "its frequency, channel number and edges disagree. Choose one with --column",
    )
    rows.fault(
        rows.lacks("frequency", "earfcn", "nr_arfcn") & (rows.lacks("low") | rows.lacks("high")),
        "it has no frequency",
    )
    width_mhz = values["high"] - values["low"]
    rows.fault((values["bandwidth"] - width_mhz).abs() > 0.11 * width_mhz, "its bandwidth and edges disagree")
    # Slips that would otherwise pass a 700 MHz sector off as another band's.
    rows.fault(values["frequency"].between(9210, 9659), "its frequency looks like an EARFCN. Name the column earfcn")
    rows.fault(
        values["frequency"].between(73.8, 79.1) & (values["bandwidth"] >= 1), "its frequency seems to have lost a digit"
    )
    rows.fault(by_arfcn < 400, "its NR-ARFCN is below any band's. If it is an EARFCN, name the column earfcn")
    values["frequency"] = centres.astype(float).bfill(axis=1).iloc[:, 0].round(6)
    values["bandwidth"] = values["bandwidth"].fillna((values["high"] - values["low"]).round(6))

    said = values["technology"].str.upper()
    lte = said.str.contains(r"LTE|4G|E-?UTRA") | ((said == "") & values["earfcn"].notna())
    nr = said.str.contains(r"(?<![A-Z])NR|5G") | ((said == "") & values["nr_arfcn"].notna())
    values["technology"] = np.select([lte & nr, lte, nr], ["", "LTE", "NR"], said)
    rows.fault((values["technology"] == "LTE") & (values["pci"] > 503), "an LTE PCI is at most 503")
    values["terminal"] = values["station_type"].str.fullmatch(_TERMINAL)
    rows.fault(
        ~values["terminal"] & ~values["station_type"].str.fullmatch(_BASE),
        "station_type must be base or terminal",
    )


def reasons_to_leave_out(rows: Rows, bands_mhz: list[tuple[float, float]]) -> "pd.Series[str]":
    """Why a row is not a sector to check; empty where it is one, or may be."""
    values = rows.values
    centre, half = values["frequency"], values["bandwidth"].fillna(0) / 2 - 1e-6
    rows.fault(centre == 700, "700 MHz is the band's name. Give the carrier's centre, such as 773")
    wanted = np.any([(centre + half > low) & (centre - half < high) for low, high in bands_mhz], axis=0)
    uplink = np.any([(centre - half >= low) & (centre + half <= high) for low, high in _UPLINKS_MHZ], axis=0)
    reasons = np.select(
        [centre.isna() | (centre == 700), ~wanted, uplink & ~values["terminal"]],
        ["", "another band", "an uplink carrier"],
        "",
    )
    return pd.Series(reasons, values.index)


def settle_power(rows: Rows) -> None:
    """Leaves `eirp`: the whole carrier in the main beam."""
    values = rows.values
    rows.fault(rows.lacks("bandwidth"), "it has no bandwidth")
    widest_mhz = np.where(values["frequency"] < 1000, 50, 200)
    rows.fault(
        values["bandwidth"] > widest_mhz,
        lambda row: f"no carrier at {row.frequency:g} MHz is {row.bandwidth:g} MHz wide",
    )
    rows.fault(rows.lacks("eirp", "erp", "tx_power", "rs_power"), "it has no power")

    radiated = values["eirp"].notna() | values["erp"].notna()
    by_reference = values["rs_power"].notna()
    conducted = ~radiated & (by_reference | values["tx_power"].notna())
    rows.fault(
        conducted & rows.lacks("gain"),
        "a transmitter's power needs gain_dbi, or a pattern that states its gain",
    )
    rows.note(conducted & values["feeder_loss"].isna(), "no feeder loss given: 0 dB assumed")
    rows.note(by_reference & values["antennas"].isna(), "reference-signal power taken to be of a single port")
    values["antennas"] = values["antennas"].fillna(1)
    elements = [
        channels.subcarriers(width, technology)
        for width, technology in values.loc[by_reference, ["bandwidth", "technology"]].fillna(10).to_numpy()
    ]
    carrier_dbm = values["rs_power"][by_reference] + 10 * np.log10(elements * values["antennas"][by_reference])
    to_eirp_db = values["gain"] - values["feeder_loss"].fillna(0)
    stated = np.column_stack(
        [values["eirp"], values["erp"] + DIPOLE_GAIN_DBI, values["tx_power"] + to_eirp_db, carrier_dbm + to_eirp_db]
    )
    first = pd.DataFrame(stated, values.index).bfill(axis=1)[0]
    highest, lowest = np.fmax.reduce(stated, axis=1), np.fmin.reduce(stated, axis=1)
    rows.note(highest - lowest > 0.5, "its powers disagree: the highest is taken")
    values["eirp"] = first.where(highest - lowest <= 0.5, highest).round(9)
    as_erp = (values["power_stated_as"].str.lower() == "erp") | (values["erp"].notna() & np.isnan(stated[:, 0]))
    values["power_stated_as"] = np.where(as_erp, "erp", "eirp")
    rows.fault(values["eirp"] > 100, lambda row: f"an e.i.r.p. of {row.eirp:.1f} dBm is beyond any base station")
    unusual = ~values["eirp"].between(*_USUAL_EIRP_DBM) & values["eirp"].notna() & ~values["terminal"]
    rows.note(unusual, "unusual e.i.r.p. for a base station: check its unit")
