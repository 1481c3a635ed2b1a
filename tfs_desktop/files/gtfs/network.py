"""A workbook for each route of a feed, all on one date, and one for what they share."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tfs_desktop.files.errors import BadFile, CannotWrite, DiskFull, FileError
from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue, FeedRoute
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.reading import FeedDay
from tfs_desktop.files.gtfs.transfers import with_transfers
from tfs_desktop.files.network.workbook import file_in
from tfs_desktop.files.overwriting import applied_rule
from tfs_desktop.files.workbook import save_project
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import listed

_LONGEST_NAME = 60
_RESERVED = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]|network)\b", re.IGNORECASE)
"""The names of Windows' devices, and those of a network's own workbooks."""


@dataclass(frozen=True)
class RouteImport:
    route: FeedRoute
    workbook: Path | None
    """None where it could not be imported."""
    outcome: str
    """What the workbook holds, or why there is none."""
    notes: list[str] = field(default_factory=list)


def import_all_routes(
    catalogue: Catalogue,
    date: dt.date,
    folder: Path,
    choices: Choices,
    services: Sequence[str] = (),
    progress: Report | None = None,
) -> Iterator[RouteImport]:
    """Yields each route as it is done. A workbook that is there already may hold work, and is left alone."""
    running = {route: {t.service for t in catalogue.trips_on([route], date)} for route in catalogue.routes}
    if not (known := set().union(*running.values())):
        raise BadFile(f"Nothing runs on {date:%A} {date}. Choose another date.")
    if unknown := set(services) - known:
        raise BadFile(
            f"Service {listed(sorted(unknown))} does not run on {date}. Choose from {listed(sorted(known))}."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotWrite(
            f"The folder {folder} cannot be made ({error.strerror}). Choose another."
        ) from error
    day = FeedDay(catalogue, list(catalogue.routes), date, progress)
    imported: dict[str, Project] = {}
    for done, (route, name) in enumerate(_file_names(list(catalogue.routes.values())).items()):
        if progress:
            progress("Importing the routes", done / len(catalogue.routes))
        own = [service for service in services if service in running[route.id]]
        try:
            if services and not own:
                raise BadFile("It has no trips in the services chosen.")
            if not _is_free(folder / name):
                raise CannotWrite(
                    f"{name} is there already, and was left as it is. Delete it to import it again."
                )
            line = to_project(day.line([route], BOTH, own), choices)
            save_project(line.project, folder / name)
            imported[Path(name).stem] = line.project
            yield RouteImport(route, folder / name, line.summary, line.notes)
        except DiskFull:
            raise
        except FileError as problem:
            yield RouteImport(route, None, str(problem))
    if imported and _is_free(path := file_in(folder)):
        shared = Shared().with_routes({name: {} for name in sorted(imported, key=str.casefold)})
        save_project(with_transfers(shared, catalogue.feed, imported), path)


def _is_free(path: Path) -> bool:
    return not path.exists() or bool((rule := applied_rule()) and rule.force)


def _file_names(routes: Sequence[FeedRoute]) -> dict[FeedRoute, str]:
    """The route's name, with its ID where that is needed to tell it apart. Windows accepts them all."""

    def legal(text: str) -> str:
        name = " ".join(re.sub(r'[\x00-\x1f<>:"/\\|?*]', " ", text).split())[:_LONGEST_NAME].strip(" .~$")
        return f"Route {name}".strip() if not name or _RESERVED.match(name) else name

    uses = Counter(legal(route.name).casefold() for route in routes)
    names: dict[FeedRoute, str] = {}
    taken = set[str]()
    for route in routes:
        stem = name = legal(
            route.name if uses[legal(route.name).casefold()] == 1 else f"{route.name} ({route.id})"
        )
        number = 1
        while name.casefold() in taken:
            name = f"{stem} {(number := number + 1)}"
        taken.add(name.casefold())
        names[route] = f"{name}.xlsx"
    return names
