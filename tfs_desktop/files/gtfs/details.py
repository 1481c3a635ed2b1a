"""What a project remembers of the feed that it came from, for the export and the demand import to go by."""

import datetime as dt
import json
from dataclasses import asdict, dataclass, field

from tfs_desktop.project.project import Project

_KEY = "GTFS feed"


@dataclass(frozen=True, kw_only=True)
class FeedDetails:
    agency: str = ""
    url: str = ""
    time_zone: str = ""
    route_names: tuple[str, ...] = ()
    """The ID and the name of each route."""
    route_type: int = 3
    direction: str = "0"
    """As it was asked for: "0", "1" or "both"."""
    direction_ids: dict[str, str] = field(default_factory=dict)
    """By the name that each direction was given."""
    date: dt.date | None = None
    services: tuple[str, ...] = ()
    shared_trips: bool = True
    """Whether the trips of other branches were imported."""
    path: str = ""
    """The feed's name alone, to offer it again: its folder would tell who the planner is."""

    @property
    def routes(self) -> tuple[str, ...]:
        return self.route_names[::2]

    @staticmethod
    def of(project: Project) -> "FeedDetails":
        try:
            saved = json.loads(project.mappings[_KEY])
            lists = {key: tuple(saved.get(key, ())) for key in ("route_names", "services")}
            return FeedDetails(**saved | lists | {"date": dt.date.fromisoformat(saved["date"])})
        except (ValueError, KeyError, TypeError, AttributeError):
            return FeedDetails()

    def kept_in(self, project: Project) -> Project:
        return project.with_mapping(_KEY, json.dumps(asdict(self), default=str))
