"""The columns of a site list: our names, their units, and the headers that others give them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from borderfield.core.text import words


def _times(factor: float) -> Callable[[float], float]:
    return lambda value: value * factor


def _plus(offset: float) -> Callable[[float], float]:
    return lambda value: value + offset


def _watts(offset: float) -> Callable[[float], float]:
    return lambda value: 10 * math.log10(value) + offset if value > 0 else -math.inf


# Each unit's conversion to the first of its kind.
Units = dict[str, Callable[[float], float]]
FREQUENCY_UNITS: Units = {"mhz": float, "khz": lambda v: v / 1e3, "hz": lambda v: v / 1e6, "ghz": _times(1e3)}
POWER_UNITS: Units = {
    "dbm": float,
    "dbw": _plus(30),
    "dbkw": _plus(60),
    "w": _watts(30),
    "kw": _watts(60),
    "mw": _watts(0),
}
_LENGTH: Units = {"m": float, "ft": _times(0.3048)}
_ANGLE: Units = {"deg": float}
_GAIN: Units = {"dbi": float, "dbd": _plus(2.15)}
_LOSS: Units = {"db": float}
UNIT_SYMBOLS = {"mhz": "MHz", "dbm": "dBm", "m": "m", "deg": "degrees", "dbi": "dBi", "db": "dB"}
_UNIT_WORDS = {
    **dict.fromkeys(["degrees", "degree", "grad", "degres", "stopnie", "graden", "grados", "gradi", "dd"], "deg"),
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["feet", "foot"], "ft"),
    **dict.fromkeys(["watt", "watts"], "w"),
}


@dataclass(frozen=True)
class Quantity:
    """`headers` are separated by commas. Without `units` or `valid`, the column holds text."""

    headers: str
    units: Units = field(default_factory=dict)
    valid: tuple[float, float] | None = None
    # Whether a number without a unit is taken to be in the first one.
    unit_implied: bool = True


_POWER_RANGE = (-60.0, 100.0)
QUANTITIES = {
    "site_id": Quantity(
        "site,site no,site number,site code,station id,station code,idstacji,id stacji,standort id,standortnummer,"
        "standort,numero de support,id support,sup id,code site,id site,id sito,codice sito,emplazamiento,locatie id"
    ),
    "site_name": Quantity("station name,name,nom,nom du site,nazwa,nazwa stacji,standortname,naam,nombre,nome"),
    "sector_id": Quantity(
        "sector,cell,cell id,cell name,sector name,transmitter,transmitter id,tx id,sektor,sektor id,zelle,"
        "secteur,cellule,settore,id sektora,celda"
    ),
    "operator": Quantity(
        "licensee,mno,operateur,exploitant,betreiber,netzbetreiber,nazwa operatora,operatore,operador,provider"
    ),
    "agreed_with": Quantity(
        "neighbour,neighbor,neighbouring country,neighboring country,coordinated with,nachbarland,pays voisin"
    ),
    "country": Quantity("country code,pays,kraj,pais,paese"),
    "latitude": Quantity(
        "lat,breite,breitengrad,geografische breite,geographische breite,szerokosc geograficzna,szer geogr,"
        "szer geogr stacji,latitud,latitudine,breedtegraad,zemepisna sirka,leveysaste,laiuskraad,szelesseg",
        _ANGLE,
    ),
    "longitude": Quantity(
        "lon,long,lng,lange,laenge,langengrad,laengengrad,geografische lange,geographische lange,"
        "dlugosc geograficzna,dl geogr,dl geogr stacji,longitud,longitudine,lengtegraad,zemepisna delka,"
        "pituusaste,pikkuskraad,hosszusag",
        _ANGLE,
    ),
    "position": Quantity(
        "coordinates,coords,lat lon,lat long,latlon,latlng,coordonnees,koordinaten,wspolrzedne,coordinaten,"
        "coordenadas,coordinate,gps,wkt,geometry"
    ),
    "x": Quantity("easting,rechtswert,ostwert,x coordinate,coord x", {"m": float}, (-4e7, 4e7)),
    "y": Quantity("northing,hochwert,nordwert,y coordinate,coord y", {"m": float}, (-4e7, 4e7)),
    "height": Quantity(
        "antenna height,ant height,height agl,antenna height agl,agl,height above ground,antennenhohe,antennenhoehe,"
        "hohe,hoehe,hohe uber grund,hauteur,hauteur sol,hauteur antenne,hauteur de l antenne,wysokosc,"
        "wysokosc anteny,wysokosc zawieszenia anteny,hoogte,antennehoogte,altura,altura antena,altezza,"
        "altezza antenna,vyska,vyska anteny,antennhojd",
        _LENGTH,
        (0.1, 1000),
    ),
    "effective_height": Quantity(
        "heff,effective antenna height,effektive hohe,hauteur effective", _LENGTH, (-3000, 3000)
    ),
    "frequency": Quantity(
        "freq,centre frequency,center frequency,carrier frequency,dl frequency,downlink frequency,tx frequency,"
        "frequenz,mittenfrequenz,sendefrequenz,frequence,frequence centrale,czestotliwosc,frequentie,frecuencia,"
        "frequenza,kmitocet,frekvence,frekvens,taajuus,sagedus",
        FREQUENCY_UNITS,
        (0.001, 500_000),
    ),
    "low": Quantity("low frequency,start frequency,debut,ban nb f deb", FREQUENCY_UNITS, (0.001, 500_000)),
    "high": Quantity("high frequency,stop frequency,end frequency,fin,ban nb f fin", FREQUENCY_UNITS, (0.001, 500_000)),
    "frequency_unit": Quantity("unite,ban fg unite"),
    "earfcn": Quantity("earfcn dl,dl earfcn,earfcndl", valid=(0, 262_143)),
    "nr_arfcn": Quantity("nrarfcn,nr arfcn dl,dl nr arfcn", valid=(0, 3_279_165)),
    "bandwidth": Quantity(
        "bw,channel bandwidth,channel width,dl bandwidth,bandbreite,kanalbandbreite,largeur de bande,"
        "szerokosc kanalu,szerokosc pasma,bandbreedte,ancho de banda,larghezza di banda,sirka pasma,bandbredd",
        FREQUENCY_UNITS,
        (0.001, 20_000),
    ),
    "block": Quantity("licensed block,frequency block,block mhz,licensed block mhz,frequency block mhz"),
    "eirp": Quantity("e i r p,max eirp,pire,p i r e,moc eirp,eirp power,power eirp", POWER_UNITS, _POWER_RANGE, False),
    "erp": Quantity("e r p,max erp,par,p a r,pra,moc erp,erp power,power erp", POWER_UNITS, _POWER_RANGE, False),
    "tx_power": Quantity(
        "transmitter power,transmit power,output power,pa power,senderausgangsleistung,puissance emetteur,"
        "moc nadajnika",
        POWER_UNITS,
        _POWER_RANGE,
        False,
    ),
    "rs_power": Quantity(
        "reference signal power,referencesignalpower,rs epre,crs power", POWER_UNITS, (-60, 60), False
    ),
    "power_stated_as": Quantity("power given as"),
    "feeder_loss": Quantity(
        "cable loss,losses,loss,kabeldampfung,kabelverlust,pertes,tlumienie,kabelverlies", _LOSS, (0, 30)
    ),
    "gain": Quantity(
        "antenna gain,gewinn,antennengewinn,gain antenne,zysk,zysk anteny,ganancia,guadagno",
        _GAIN,
        (-20, 50),
        False,
    ),
    "azimuth": Quantity(
        "azimut,azymut,azi,az,bearing,direction,antenna azimuth,hauptstrahlrichtung,hoofdstraalrichting,acimut",
        _ANGLE,
        (-180, 360),
    ),
    "electrical_tilt": Quantity(
        "electrical downtilt,e tilt,etilt,elec tilt,el tilt,edt,elektrischer tilt,elektrische absenkung,"
        "tilt electrique,tilt elektryczny,pochylenie elektryczne,elektrische tilt,tilt electrico,tilt elettrico",
        _ANGLE,
        (-90, 90),
    ),
    "mechanical_tilt": Quantity(
        "mechanical downtilt,m tilt,mtilt,mech tilt,mdt,mechanischer tilt,mechanische absenkung,tilt mecanique,"
        "tilt mechaniczny,pochylenie mechaniczne,mechanische tilt,tilt mecanico,tilt meccanico",
        _ANGLE,
        (-90, 90),
    ),
    "beamwidth": Quantity(
        "horizontal beamwidth,h beamwidth,beam width,hbw,hpbw,halbwertsbreite,offnungswinkel,ouverture,"
        "ouverture horizontale,szerokosc wiazki,openingshoek",
        _ANGLE,
        (1, 360),
    ),
    "vertical_beamwidth": Quantity(
        "v beamwidth,vertical beam width,vbw,vertikale halbwertsbreite,ouverture verticale",
        _ANGLE,
        (0.5, 360),
    ),
    "antenna": Quantity("antenna pattern,pattern,pattern file,antenna model,antenna file,antenne,antena"),
    "antennas": Quantity("tx antennas,transmit antennas,number of antennas,antenna ports,tx ports", valid=(1, 1024)),
    "pci": Quantity("physical cell id,physical cell identity,phycellid", valid=(0, 1007)),
    "preferential_pci": Quantity("pci preferential"),
    "ssb": Quantity("ssb frequency,ssb centre,ssb center", FREQUENCY_UNITS, (100, 100_000)),
    "technology": Quantity("tech,rat,system,systeme,technologie,technologia,tecnologia,technik"),
    "station_type": Quantity("station class,class of station"),
    "emission_file": Quantity("spectrum file"),
}

_POWER_CHOICES = "eirp_dbm, erp_dbw, erp_w or tx_power_dbm"
# Headers that could be several things, and the names to choose from.
AMBIGUOUS = {
    **dict.fromkeys(
        [
            "power",
            "max power",
            "radiated power",
            "leistung",
            "sendeleistung",
            "puissance",
            "moc",
            "vermogen",
            "potencia",
            "potenza",
            "vykon",
        ],
        ("power", _POWER_CHOICES),
    ),
    **dict.fromkeys(
        ["tilt", "downtilt", "down tilt", "total tilt", "absenkung", "neigung", "inclinaison", "pochylenie"],
        ("tilt", "electrical_tilt_deg or mechanical_tilt_deg"),
    ),
}


class Column(NamedTuple):
    quantity: str
    unit: str  # empty where the header gives none

    @property
    def name(self) -> str:
        """As in the manual, such as erp_dbw."""
        plain = self.quantity in ("latitude", "longitude", "x", "y")
        return self.quantity if plain or not self.unit else f"{self.quantity}_{self.unit}"


_BY_HEADER = {
    header.replace(" ", ""): name
    for name, quantity in QUANTITIES.items()
    for header in [name.replace("_", " "), *quantity.headers.split(",")]
}
_ANY_UNIT = {unit for quantity in QUANTITIES.values() for unit in quantity.units}
NAMES = [Column(name, unit).name for name, quantity in QUANTITIES.items() for unit in quantity.units or [""]]
NAMES += ["block_mhz"]


def unit_named(text: str) -> str:
    unit = words(text)
    return _UNIT_WORDS.get(unit, unit)


def _stem_and_unit(header: str) -> tuple[str, str]:
    parts = words(re.sub(r"(?i)wgs[ _-]?84|etrs[ _-]?89", "", re.sub(r"(?<=[a-z])(?=[MGk]Hz|dB)", " ", header))).split()
    unit = unit_named(parts[-1]) if len(parts) > 1 else ""
    if unit not in _ANY_UNIT:
        return " ".join(parts), ""
    return " ".join(parts[: -2 if len(parts) > 2 and parts[-2] in ("in", "en", "w") else -1]), unit


@lru_cache(maxsize=4096)
def recognise(header: str) -> Column | None:
    """What a header means, whatever its case, accents, punctuation and language."""
    if len(header) > 80:
        return None
    stem, unit = _stem_and_unit(header)
    if name := _BY_HEADER.get(stem.replace(" ", "")):
        if not unit or unit in QUANTITIES[name].units:
            return Column(name, unit)
        if name == "gain" and unit == "db":  # dBi or dBd: the rows will ask
            return Column(name, "")
    joined = words(header).replace(" ", "")
    if joined in _BY_HEADER:
        return Column(_BY_HEADER[joined], "")
    for unit in sorted(_ANY_UNIT, key=lambda unit: (-len(unit), unit)):
        name = _BY_HEADER.get(joined.removesuffix(unit), "")
        if name and len(joined) > len(unit) + 2 and unit in QUANTITIES[name].units:
            return Column(name, unit)
    return None


def ambiguity(header: str) -> tuple[str, str] | None:
    return AMBIGUOUS.get(_stem_and_unit(header[:80])[0])
