"""The words that agencies head their columns with, in English and a few other languages."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from tfs_desktop.files.demand_import.mapping import Role


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


BOARDING = _set(
    "on ons board boards boarding boardings boarded boarders entry entries enter entrance in "
    "einsteiger einstieg montees montee subidas subida embarques embarque instappers saliti"
)
ALIGHTING = _set(
    "off offs alight alights alighting alightings alighted alighters exit exits out deboardings "
    "aussteiger ausstieg descentes descente bajadas bajada desembarques desembarque uitstappers discesi"
)
ORIGIN = BOARDING | _set(
    "origin origins orig org ori o from start source src origen origem origine von desde"
)
DESTINATION = ALIGHTING | _set(
    "destination destinations dest dst des d to end target destino nach ziel hasta"
)
PLACE = _set(
    "stop stops station stations stn sta platform location place zone "
    "haltestelle arret gare parada paradero estacion estacao halte fermata"
)
RIDERS = _set(
    "riders rider ridership passengers passenger pax count counts num number n trips journeys volume "
    "demand flow "
    "total persons people taps qty quantity cnt throughput customers boardings "
    "fahrgaste fahrgaeste anzahl voyageurs passagers nombre pasajeros viajes passageiros reizigers aantal"
)
DAY = _set("date day dates datum tag jour fecha dia data dag")
TIME = _set(
    "time hour hr hours hh timestamp datetime period interval band timeband slot daypart tod bin peak ts "
    "zeit uhrzeit stunde heure hora horario periodo periode tijd uur ora"
)
TRIP = _set("trip train traincode run journey course fahrt zug viaje viagem rit kurs corsa")
ROUTE = _set("route rte line linie ligne linea linha ruta lijn")
DIRECTION = _set("direction dir bound inbd outbd inbound richtung sens sentido richting")
IDENTIFIER = _set("id ids no nr nummer code cd key card serial seq sequence order index")
MEASURE = _set(
    "lat lon lng latitude longitude x y fare price km miles distance load onboard pct percent share"
)
TOTAL = _set("total totals sum subtotal summe gesamt totale totaal")
GATES = _set("entry entries enter entrance exit exits gate gates turnstile turnstiles")
SPELL = _set(
    "season seasons year yr fy month week signup pick booking bid shakeup markup change semester term wave "
    "saison jahr monat annee mois ano mes temporada jaar"
)
MONTHS = _set(
    "january february march april may june july august september october november december "
    "jan feb mar apr jun jul aug sep sept oct nov dec"
)
KIND_OF_RIDER = _set(
    "fare ticket pass card product payment media rider passenger customer user category concession age "
    "gender purpose door car carriage coach gate entrance device"
)
"""A column that splits the riders of one count, who do add up."""

NOT_RIDERS = _set("bike bikes bicycle bicycles ramp lift wheelchair wheelchairs stroller strollers luggage")
CODE = _set("type typ category cat class kind group status flag age gender sex profile segment zip postcode")
DOOR = _set("door doors front rear back middle centre center left right")
SEQUENCE = _set("seq sequence order index")
_DATE_PARTS = {
    "year": _set("year yr yy yyyy jahr annee ano anno jaar"),
    "month": _set("month mo mth mm monat mois mes mese maand"),
    "day": _set("day dd dy dom tag jour dia giorno dag"),
}

_FILLER = PLACE | _set("id name code no the of tap")
_KNOWN = (
    ORIGIN
    | DESTINATION
    | _FILLER
    | RIDERS
    | DAY
    | TIME
    | TRIP
    | ROUTE
    | DIRECTION
    | _set("type part nr nummer")
)
_TELLING = _KNOWN - _set("the of in to no o d n")
_TOTAL_LABEL = re.compile(
    rf"(?:(?:grand|sub|day|daily|line|route)\W*)?(?:{'|'.join(TOTAL)})\b.*|.*\b(?:sub)?totals?\W*"
    r"|all(?: (?:stops|stations|routes|trips|days?|periods|hours))?",
    re.IGNORECASE,
)
_SPELL_FILLER = _set(
    "service schedule timetable survey count fiscal calendar school of period name num number no id code cd"
)
_SPELL_LABEL = re.compile(
    r"(?:\d+\W*)?(?:spring|summer|fall|autumn|winter|fy|q[1-4]|(?:mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?=\W*\d{4}$))[\W\d_]*",
    re.IGNORECASE,
)


def plain(text: str) -> str:
    """In lower case, without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@lru_cache(4096)
def words(heading: str) -> tuple[str, ...]:
    """ "FromStopID", "from_stop_id" and "FROMSTOP ID" give the same."""
    found = re.findall(r"[^\W\d_]+|\d+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))
    return tuple(part for word in found for part in _split(word))


def _split(word: str) -> tuple[str, ...]:
    if word not in _KNOWN:
        for at in range(2, len(word) - 1):
            if word[:at] in _KNOWN and (rest := _split(word[at:]))[0] in _KNOWN:
                return word[:at], *rest
    return (word,)


def has(heading: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(heading))


def end_named(text: str) -> Role | None:
    """Which end of a ride the text names, if it names one and says nothing else."""
    rest = set(words(text)) - _FILLER - TOTAL
    if rest and rest <= ORIGIN:
        return Role.ORIGIN
    return Role.DESTINATION if rest and rest <= DESTINATION else None


def movement_named(text: str) -> Role | None:
    """Ons or offs, if the text speaks of just one. Words as common as "in" count only on their own."""
    found = set(words(text)) - _FILLER
    if len(found) > 1:
        found -= {"in", "on", "out", "off"}
    ons, offs = bool(found & BOARDING), bool(found & ALIGHTING)
    return None if ons == offs else Role.ONS if ons else Role.OFFS


def without_movement(text: str) -> str:
    """The same for "AM ons" and "AM offs"."""
    return " ".join(word for word in words(text) if word not in BOARDING and word not in ALIGHTING)


def is_spell(heading: str, values: Collection[str]) -> bool:
    """Whether a column names seasons, years, service changes or the like, whose riders never add up."""
    found = set(words(heading)) - _SPELL_FILLER
    return bool(found and found <= SPELL) or bool(values and all(map(_SPELL_LABEL.fullmatch, values)))


def date_part(heading: str) -> str | None:
    """ "year", "month" or "day", where a date is spread over columns."""
    found = set(words(heading)) - _SPELL_FILLER - {"operating", "operation", "trip", "date", "the", "travel"}
    found = {"day"} if found == {"day", "month"} else found
    return next((part for part, names in _DATE_PARTS.items() if len(found) == 1 and found <= names), None)


def is_total(text: str) -> bool:
    return _TOTAL_LABEL.fullmatch(text) is not None


def is_day_type(heading: str) -> bool:
    found = set(words(heading))
    return bool(found & (DAY | {"service", "schedule"}) and found & {"type", "typ", "category", "kind"})


def is_time(heading: str) -> bool:
    return has(heading, TIME) or {"day", "part"} <= set(words(heading))


@lru_cache(4096)
def is_known(heading: str) -> bool:
    return 0 < len(words(heading)) <= 5 and has(heading, _TELLING)
