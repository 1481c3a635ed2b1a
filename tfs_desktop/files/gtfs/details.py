"""What a project remembers of the feed that it came from, for the export and the demand import to go by."""

import datetime as dt
import json
from dataclasses import asdict, dataclass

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
    date: dt.date | None = None

    @staticmethod
    def of(project: Project) -> "FeedDetails":
        try:
            saved = json.loads(project.mappings[_KEY])
            return FeedDetails(
                **saved
                | {"date": dt.date.fromisoformat(saved["date"]), "route_names": tuple(saved["route_names"])}
            )
        except (ValueError, KeyError, TypeError):
            return FeedDetails()

    def kept_in(self, project: Project) -> Project:
        return project.with_mapping(_KEY, json.dumps(asdict(self), default=str))
