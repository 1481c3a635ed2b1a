"""All that a planner can say about demand files. It is saved as JSON, to read next month's the same way."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import LATEST_TIME


class TableLayout(StrEnum):
    LONG = "long"
    MATRIX = "matrix"
    ONS_OFFS = "ons-offs"
    BOARDINGS = "boardings"
    """Ons alone: by stop, by trip or by route."""
    VISITS = "visits"
    """Vehicles' calls at stops, for the import of observed times."""


class Role(StrEnum):
    IGNORE = "ignore"
    ORIGIN = "origin"
    DESTINATION = "destination"
    RIDERS = "riders"
    STOP = "stop"
    ONS = "ons"
    OFFS = "offs"
    MOVEMENT = "movement"
    """Says whether the row's count is of ons or of offs."""
    DAY = "day"
    TIME = "time"
    MINUTE = "minute"
    """Of the hour in the time column."""
    END = "end"
    MINUTES = "minutes"
    """How long the period is."""
    TRIP = "trip"
    SEQUENCE = "sequence"
    """Of the stop in its trip, which tells the visits to a stop that is served twice. A ride has two,
    as in "3 to 17".
    """
    STATUS = "status"
    """Says that a trip was cancelled, added or not in service."""
    ARRIVAL = "arrival"
    """Of a vehicle, where the time is that of its departure."""


class Existing(StrEnum):
    """What becomes of the demand or the records that a project has already."""

    UPDATE = "update"
    """Only those of the same direction, day and hours are replaced."""
    ADD = "add"
    """None is replaced."""
    REPLACE = "replace"


DEMAND_LAYOUTS = tuple(layout for layout in TableLayout if layout is not TableLayout.VISITS)
DEMAND_ROLES = tuple(role for role in Role if role is not Role.ARRIVAL)
VISIT_ROLES = (Role.DAY, Role.TRIP, Role.STOP, Role.TIME, Role.ARRIVAL, Role.STATUS)
COUNTS = (Role.RIDERS, Role.ONS, Role.OFFS)
SHARED_ROLES = (*COUNTS, Role.DAY, Role.IGNORE)
"""Those that several columns may have."""

WHOLE_FILE = ""
"""The name of the period of riders for whom a file gives no time of day."""
NOT_ON_LINE = ""
MAX_SAMPLED_DAYS = 365

CHOICES: dict[str, dict[str, str]] = {
    "rows": {"origins": "Rows are where riders board", "destinations": "Rows are where riders get off"},
    "dates": {"day-first": "Day first: 03/04 is 3 April", "month-first": "Month first: 03/04 is 4 March"},
    "decimal": {
        "point": "Decimal point: 1,234 is over a thousand",
        "comma": "Decimal comma: 1.234 is over a thousand",
    },
    "time_unit": {
        "hours": "Hours: 7 is from 7:00, and 7.5 from 7:30",
        "hours-ending": "Hours ending: 7 is 6:00 to 7:00",
        "hhmm": "Hours and minutes: 730 or 7.30 is 7:30",
        "minutes": "Minutes after midnight: 450 is 7:30",
        "seconds": "Seconds after midnight: 27000 is 7:30",
        "days": "Fractions of a day: 0.3125 is 7:30",
        "periods": "Numbers of periods, whose times I will give",
    },
    "counts": {
        "one-way": "Each count is of one direction, as on a vehicle",
        "both-ways": "Each count is of both directions, as at station gates",
    },
    "tables": {"days": "Each is a different day", "parts": "They add up to one day"},
    "other_trips": {"keep": "They are this route's, so keep them", "skip": "They are other routes'"},
}
"""The settings that settle an ambiguity: their values, and each in a planner's words."""


@dataclass(frozen=True, kw_only=True)
class ImportMapping:
    """Whatever is None or empty is worked out from the files."""

    sheets: tuple[str, ...] = ()
    header_row: int | None = None
    """Counted from 1; 0 where there is none."""
    layout: TableLayout | None = None
    columns: dict[str, Role] = field(default_factory=dict)
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The values to keep, by column. An empty list keeps all."""
    as_days: tuple[str, ...] = ()
    """Columns whose values are different days."""
    stops: dict[str, str] = field(default_factory=dict)
    """A stop ID, or `NOT_ON_LINE`, by the file's name for the stop."""
    periods: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    """None leaves the period out."""
    rows: str | None = None
    dates: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    counts: str | None = None
    tables: str | None = None
    other_trips: str | None = None
    time_zone: str | None = None
    """The line's, if not the feed's. Timestamps that name no zone are then taken to be in UTC."""
    span: float | None = None
    """The minutes that each clock time stands for."""
    day_starts: float | None = None
    """Earlier times belong to the night before."""
    weekdays: tuple[int, ...] = ()
    """Keep only dates on these days; Monday is 0."""
    fill_trips: bool | None = None
    """Whether to estimate the riders of today's trips that were not counted."""
    spread_back: bool | None = None
    headway: float | None = None
    """To spread back over, instead of the gaps in today's timetable."""
    divide_by: float | None = None
    """How many days the counts are totals of."""
    sample_days: int = 0
    seed: int = 1

    def __post_init__(self) -> None:
        spans = [span for span in self.periods.values() if span]
        minutes = (self.span, self.day_starts, self.headway)
        for wrong, cure in (
            (
                any(not 0 <= start < end <= LATEST_TIME for start, end in spans),
                "A period must end after it starts.",
            ),
            (
                any(not 0 <= (number or 0) <= 1440 for number in minutes),
                "Minutes must be between 0 and 1440.",
            ),
            (
                self.divide_by is not None and not 1 <= self.divide_by <= 10_000,
                "The number of days to divide by must be from 1 to 10,000.",
            ),
            (
                self.sample_days not in (0, *range(2, MAX_SAMPLED_DAYS + 1)),
                f"Sample 2 to {MAX_SAMPLED_DAYS} days.",
            ),
            (self.seed < 0 or (self.header_row or 0) < 0, "The seed and the header row cannot be negative."),
            *(
                (getattr(self, name) not in (None, *values), f"'{name}' must be one of {', '.join(values)}.")
                for name, values in CHOICES.items()
            ),
        ):
            if wrong:
                raise BadFile(cure)

    def changed(self, **changes: Any) -> "ImportMapping":
        """Adds to the columns, filters, stops and periods, and replaces anything else."""
        merged = {name: getattr(self, name) | new for name, new in changes.items() if isinstance(new, dict)}
        return replace(self, **changes | merged)

    def to_json(self) -> str:
        usual = asdict(ImportMapping())
        settings = {name: value for name, value in asdict(self).items() if value != usual[name]}
        return json.dumps({"demand_mapping": 1, **settings}, ensure_ascii=False, indent=1)

    @staticmethod
    def from_json(text: str | bytes, name: str) -> "ImportMapping":
        try:
            saved = json.loads(text)
            if saved.pop("demand_mapping") != 1:
                raise BadFile(
                    f"The mapping {name} is from a newer version of this program. Upgrade to use it."
                )
            return ImportMapping(**{key: _READERS.get(key, str)(value) for key, value in saved.items()})
        except (ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
            raise BadFile(f"{name} is not a saved demand mapping. Save it again from an import.") from error


_READERS: dict[str, Any] = {
    **dict.fromkeys(("sheets", "as_days"), lambda names: tuple(map(str, names))),
    "layout": {layout.value: layout for layout in DEMAND_LAYOUTS}.__getitem__,
    "columns": lambda columns: {name: Role(role) for name, role in columns.items()},
    "filters": lambda filters: {name: tuple(map(str, values)) for name, values in filters.items()},
    "stops": lambda stops: {name: str(stop) for name, stop in stops.items()},
    "periods": lambda periods: {
        name: span and (float(span[0]), float(span[1])) for name, span in periods.items()
    },
    "weekdays": lambda days: tuple(map(int, days)),
    **dict.fromkeys(("spread_back", "fill_trips"), bool),
    **dict.fromkeys(("header_row", "sample_days", "seed"), int),
    **dict.fromkeys(("span", "day_starts", "headway", "divide_by"), float),
}


def with_saved(project: Project, name: str, mapping: ImportMapping) -> Project:
    """The project keeps other things under names too, which this must not replace."""
    if name in project.mappings and name not in saved_mappings(project.mappings):
        name = f"{name} (demand)"
    return project.with_mapping(name, mapping.to_json())


def saved_mappings(texts: Mapping[str, str]) -> dict[str, ImportMapping]:
    """Those of a project's mappings that are for demand."""
    found = {}
    for name, text in texts.items():
        try:
            found[name] = ImportMapping.from_json(text, name)
        except BadFile:
            continue
    return found
