"""Brings a workbook of a released format up to today's, one version at a time.

Nothing else knows a version. What is listed here describes released files, and so never changes.
"""

import contextlib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from tfs_desktop.project import schema
from tfs_desktop.project.fields import Cell
from tfs_desktop.project.numbered_blocks import numbered_blocks
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.fingerprint import canonical, digest, fingerprint, hashed
from tfs_desktop.project.values import parse_time

Record = dict[str, Any]

RETITLED = {
    "This timetable": "New timetable",
    "Change": "Change from today",
    "Uncertainty budget used (flows)": "Uncertainty budget used",
    "Edges": "Around the period",
    "Empty run": "Deadhead",
    "Empty run after it (min)": "Deadhead after it (min)",
    "The plan": "Plan",
    "Mean wait (min)": "First wait (min)",
    "Unserved": "Unserved (riders)",
    "Vehicle-hours": "Hours in service",
    "Hours": "Hours in service",
    "Hours today": "Hours in service today",
}
"""The titles and labels of released result sheets that are now worded otherwise."""

_SUMMARY_SHEETS = {
    **dict.fromkeys(("Network summary", "Curve"), ("Cost to riders (min)",)),
    **{"Routes": ("Note",), "Next vehicle and cuts": ("Basis",), "Departures": ("Vehicle", "Block")},
    **{"Batch summary": ("Gap",), "Figures": ("Seconds",), "Messages": ("Message",), "Options": ("Value",)},
}
"""Those of a network's or a batch's summary, with the title that the last column may have."""
_SUMMARY_CLOSING = re.compile(r"Each vehicle stays on|A vehicle comes or|The fleet changes in|.+\.xls[xm]\b")

_IN_ANY_FORMAT = ("Garage minutes", "Garage break minutes")
"""Later settings that are read wherever they are typed."""
_LABELS = (
    *("Format version", "Line", "Day type", "Service days", "Cost per hour", "Cost per kilometre"),
    *("Trip ID", "Trip name", "Block"),
)
"""No fingerprint of a released format has these."""

# In the order of the fingerprint. A star marks what came with format 2.
_SETTINGS: dict[str, Cell | None] = {
    **{"Format version": None, "Line": None, "Start": None, "End": None, "Slot minutes": 1},
    **{"Budget": None, "Budget unit": "cost", "*Fleet": None, "*Layover minutes": 5, "*Layover share": 0.1},
    **{"*Plan for run times": "observed", "*Late starts": 0.01, "Max patterns": None, "Edges": "open"},
    **{"Shortest headway": None, "*Largest headway change": None, "*Headway periods": None},
    **{"*Clock-face headways": False, "*Largest move": None, "*Most trips changed": None},
    **{"No overtaking": False, "Ride weight": 1, "Unserved penalty": 1000, "Crowding weight": None},
    **{"Uncertainty budget": None, "*Day type": None, "*Service days": None, "*Cost per hour": None},
    "*Cost per kilometre": None,
}
_SHEETS = {
    "Stops": "*Direction, Stop ID, Name, Latitude, Longitude, Station, Code, *Timepoint",
    "Patterns": "*Direction, Stop ID",
    "Vehicles": "Vehicle, Seats, Capacity, Max trips, Available, Hourly cost",
    "Costs": "*Direction, Pattern, Vehicle, Cost",
    "Demand": "*Direction, Day, Origin, Destination, Time, Riders, Minutes",
    "Days": "Day, Weight",
    "Timetable": "*Direction, Departure, Pattern, Vehicle, Fixed, Trip ID, Trip name, *Block",
    "Pattern rules": "*Direction, Pattern, Required, Cycle minutes",
    "Run times": "*Direction, Pattern, From, To, Stop ID, Minutes",
    "Longest gaps": "*Direction, From, To, Longest gap",
    "Regular headways": "*Direction, From, To",
    "*Load standards": "Direction, From, To, Highest load, Share of days",
    "Stop rules": "*Direction, Pattern, Stop ID, No pickup, No drop-off",
    "*Turns": "From stop, To stop, Minutes",
    "*Observed times": "Direction, Day, Trip, Stop ID, Time",
    "Data notes": "Topic, Note",
}


@dataclass(frozen=True)
class _Format:
    settings: Mapping[str, Cell | None]
    """With their defaults."""
    sheets: Mapping[str, list[str]]
    """With their columns."""
    to_next: Callable[[Project], Project]


def _to_format_2(project: Project) -> Project:
    """Format 1 is the paper's setting. The settings that say so are those of format 3."""
    blank = {each: value for each, value in schema.PAPER_SETTING.items() if each.name not in project.settings}
    return project.with_settings(blank)


def _to_format_3(project: Project) -> Project:
    """Money paid for hours in service, and a feed was known by its path, which may name the planner."""
    with contextlib.suppress(ValueError, LookupError, TypeError):
        feed = json.loads(project.mappings["GTFS feed"])
        feed["path"] = PureWindowsPath(feed["path"]).name
        project = project.with_mapping("GTFS feed", json.dumps(feed))
    in_money = project.setting(schema.BUDGET_UNIT) == "money"
    return project.with_setting(schema.MONEY_PAYS_FOR, "vehicle-hours") if in_money else project


def _unstarred(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.startswith("*")]


_FORMATS = {
    1: _Format(
        {name: _SETTINGS[name] for name in _unstarred(_SETTINGS)} | {"Slot minutes": 5},
        {name: _unstarred(_SHEETS[name].split(", ")) for name in _unstarred(_SHEETS)},
        _to_format_2,
    ),
    2: _Format(
        {name.lstrip("*"): default for name, default in _SETTINGS.items()},
        {name.lstrip("*"): columns.replace("*", "").split(", ") for name, columns in _SHEETS.items()},
        _to_format_3,
    ),
}


def later_names(version: int) -> list[str]:
    """What the schema has gained since, as `NotRead` lists it. In that format these were the planner's."""
    if (known := _FORMATS.get(version)) is None:
        return []
    names = [
        f"{schema.SETTINGS.name}!{setting.name}"
        for setting in schema.SETTING_FIELDS
        if setting.name not in (*known.settings, *_IN_ANY_FORMAT)
    ]
    for sheet in schema.TABLES:
        if sheet.name in known.sheets:
            added = (field.name for field in sheet.columns if field.name not in known.sheets[sheet.name])
            names += (f"{sheet.name}!{name}" for name in added)
        else:
            names.append(sheet.name)
    return names


def may_lack_its_version(version: int, own: Iterable[str]) -> bool:
    """Whether a file that counts as format 1 has directions. `own` are its names that the format lacks."""
    return version == 1 and "Stops!Direction" in own


def is_released_summary_sheet(title: str, grid: np.ndarray) -> bool:
    """Whether it is one, with nothing typed beside it or below it. No release kept a digest of those."""
    rows, columns = np.nonzero(grid != "")
    if title not in _SUMMARY_SHEETS or not len(rows):
        return False
    first, *others = grid[rows.max()]
    return any(cell in _SUMMARY_SHEETS[title] for cell in grid[:, columns.max()]) and (
        any(others) or bool(_SUMMARY_CLOSING.match(str(first)))
    )


def migrated(project: Project, version: int) -> Project:
    """With the meaning that it had. Runs and evidence that were up to date still are."""
    if version not in _FORMATS:
        return project
    read = project
    for step in range(version, schema.FORMAT_VERSION):
        project = _FORMATS[step].to_next(project)
    if not project.runs and not project.evidence:
        return project
    # No release has read those settings, so whatever it found was found without them.
    seen = {name: cell for name, cell in project.settings.items() if name not in _IN_ANY_FORMAT}
    old, new = _fingerprint(read, version), fingerprint(replace(project, settings=seen))
    return replace(
        project,
        runs=tuple(replace(run, fingerprint=new) if run.fingerprint == old else run for run in project.runs),
        evidence={
            study: replace(found, fingerprint=new) if found.fingerprint == old else found
            for study, found in project.evidence.items()
        },
    )


def _fingerprint(project: Project, version: int) -> str:
    """As the release of that format made it."""
    known, stops = _FORMATS[version], project.table(schema.STOPS)
    rows = stops.reindex(columns=["Direction", "Stop ID", "Station"], fill_value="").to_numpy().tolist()
    in_order = sorted((row for row in rows if row[1]), key=lambda row: row[0])
    parts: list[object] = [project.stop_ids] if version == 1 else [version, in_order]
    for name, default in known.settings.items():
        if name not in _LABELS and (cell := project.settings.get(name, default)) != default:
            parts.append((name, canonical(cell or 0.0)))
    sheets = {sheet.name: sheet for sheet in schema.TABLES}
    for name, listed in known.sheets.items():
        table, sheet = project.tables[name], sheets[name]
        columns = tuple(c for c in (*listed, *sheet.others(table.columns)) if c in table)
        columns = tuple(column for column in columns if column not in _LABELS or sheet is schema.PATTERNS)
        if name not in ("Stops", "Data notes") and (total := digest(table, sheet, columns)):
            parts.append((name, total))
    if len(project.table(schema.OBSERVED_TIMES)):
        parts.append(("Blocks", numbered_blocks(project.table(schema.TIMETABLE))))
    return hashed(parts)


def migrated_run(record: Record) -> Record:
    """A saved run has the version of the format that first held it so. Raises `KeyError` for a later one."""
    while (version := record.get("version", 1)) != schema.FORMAT_VERSION:
        record = {1: _run_of_format_2, 2: _run_of_format_3}[version](record) | {"version": version + 1}
    return record


def _run_of_format_2(old: Record) -> Record:
    """Format 1 held one direction, priced under the run's model alone."""
    inputs = dict(old["inputs"])
    direction = {key: old[key] for key in ("stop_ids", "stop_names", "fixed")}
    direction |= {"start": parse_time(inputs["Start"]), "end": parse_time(inputs["End"])}
    return old | {
        "directions": {"": direction},
        "new_timetable": _route_of_one(old["evaluation"], old["stop_times"]),
        "todays_timetable": old["today"] and _route_of_one(old["today"], old["today_stop_times"]),
        "even_timetable": None,
        "outcome": old["solution"],
    }


def _route_of_one(priced: Record, stop_times: Record) -> Record:
    rows = np.array(stop_times["values"], float).reshape(stop_times["shape"])
    trips = list(zip(priced["trips"], rows, strict=True))
    route: Record = priced | {
        "directions": {"": priced},
        "blocks": [],
        "fleet": sum(priced["vehicles_needed"].values()),
        "fleet_limit": None,
        "vehicle_hours": sum(np.nanmax(times) - trip["departure"] for trip, times in trips) / 60,
    }
    times = [[trip, {"shape": row.shape, "values": row}] for trip, row in trips]
    return {"evaluation": route, "modelled": None, "times": {"": times}}


def _run_of_format_3(old: Record) -> Record:
    """The keys are now the fields' own names."""
    return old | {
        "new": old["new_timetable"],
        "today": old["todays_timetable"],
        "even": old["even_timetable"],
    }
