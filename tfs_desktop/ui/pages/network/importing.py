"""From a feed and files of riders to a folder of routes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping
from tfs_desktop.files.demand_import.network import NetworkImport, projects_in
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.demand_import.preview import without_flags
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.files.errors import BadFile, FileError
from tfs_desktop.files.gtfs.catalogue import read_catalogue
from tfs_desktop.files.gtfs.network import import_all_routes
from tfs_desktop.files.network.workbook import open_shared, save_shared
from tfs_desktop.files.workbook import opened_stamp, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed
from tfs_desktop.ui.pages.network.import_dialog import ImportDialog
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.waiting import Report, with_progress
from tfs_desktop.ui.wizards.demand_wizard import DemandWizard

FEEDS = "GTFS feed (*.zip routes.txt);;All files (*)"


def import_feed(parent: QWidget) -> tuple[Path, list[Path], list[str]] | None:
    """The folder, the files of riders, and what to say.

    Raises `FileError` and `Cancelled`, as `import_riders` does.
    """
    if not (feed := dialogs.file_to_open(parent, "The agency's GTFS feed", FEEDS)):
        return None
    catalogue = with_progress(parent, f"Reading {feed.name}", partial(read_catalogue, feed))
    dialog = ImportDialog(catalogue, parent)
    if not dialogs.run(dialog):
        return None
    day, choices, folder, riders = dialog.day, dialog.choices, dialog.folder, dialog.riders
    routes = with_progress(
        parent,
        "Importing the routes",
        lambda progress: list(import_all_routes(catalogue, day, folder, choices, progress=progress)),
    )
    failed = [
        f"Route {one.route.label} was not imported. {one.outcome}" for one in routes if not one.workbook
    ]
    written = f"Imported {len(routes) - len(failed)} of {counted(len(routes), 'route')}."
    noted = defaultdict[str, list[str]](list)
    for one in routes:
        for note in one.notes:
            noted[note].append(one.route.name)
    return (
        folder,
        riders,
        [written, *failed, *(f"{listed(names, 12)}: {note}" for note, names in noted.items())],
    )


def import_riders(
    parent: QWidget, folder: Path, paths: Sequence[Path], *, only_transfers: bool = False
) -> list[str]:
    """The wizard opens for a route whose files leave a question, and its answers are tried on the rest."""

    def read(progress: Report) -> tuple[dict[str, Project | FileError], NetworkImport]:
        found = projects_in(folder, progress)
        projects = {name: each for name, each in found.items() if isinstance(each, Project)}
        return found, NetworkImport(read_grids(paths, progress), projects, open_shared(folder))

    found, network = with_progress(parent, "Reading the routes and the files", read)
    if only_transfers and network.grids:
        raise BadFile(
            f"{network.grids[0].name} needs the columns From route, To route and Riders. Head them so."
        )
    projects, existing = network.projects, Existing.UPDATE
    had = sum(not project.table(schema.DEMAND).empty for project in projects.values())
    if had and network.grids:
        if (answer := _what_of_existing(parent, had)) is None:
            return []
        existing = answer

    def convert(names: list[str], mapping: ImportMapping, progress: Report) -> None:
        for done, name in enumerate(names):
            progress(name, done / len(names))
            network.convert(name, mapping)

    waiting, mapping, matched = list(projects) * bool(network.grids), ImportMapping(), dict[str, str]()
    while waiting:
        with_progress(parent, "Finding each route's riders", partial(convert, waiting, mapping))
        waiting = [name for name in waiting if network.outcomes[name].open_questions]
        if not waiting or not (answered := _ask(parent, network, waiting[0], paths, mapping)):
            break
        with_progress(parent, "Finding the route's riders", partial(convert, [waiting.pop(0)], answered))
        mapping = replace(answered, filters={}, stops={})  # Those two may pick out that one route.
        matched |= {text: stop for text, stop in answered.stops.items() if stop}
    divided = with_progress(parent, "Sharing the riders of trunks", lambda _: network.divide_shared())
    if network.grids:
        mapping = replace(mapping, stops=matched)
        with_progress(parent, "Finding whole journeys", lambda _: network.find_journeys(mapping))
    if network.journeys and not network.journeys.is_ready:
        raise BadFile(f"The journeys were not imported. {_what_is_open(network.journeys)}")
    said = with_progress(parent, "Saving the routes", partial(_save, network, folder, existing))
    return [
        *said,
        *[divided] * bool(divided and not network.journeys),
        *(f"{name} got no demand. {each}" for name, each in found.items() if name not in projects),
    ]


def _what_of_existing(parent: QWidget, count: int) -> Existing | None:
    question = f"Keep the demand of other directions, days and hours in {counted(count, 'route')}?"
    answer = dialogs.ask(
        parent, question, "Routes that the files do not cover keep all of theirs.", "Keep it", "Replace it"
    )
    return {"Keep it": Existing.UPDATE, "Replace it": Existing.REPLACE}.get(answer)


def _ask(
    parent: QWidget, network: NetworkImport, name: str, paths: Sequence[Path], mapping: ImportMapping
) -> ImportMapping | None:
    wizard = DemandWizard(network.projects[name], parent)
    wizard.setWindowTitle(f"Import demand for {name}")
    wizard.paths, wizard.grids = list(paths), list(network.grids)
    wizard.use(mapping)
    return wizard.mapping if dialogs.run(wizard) else None


def _what_is_open(outcome: ImportOutcome) -> str:
    return without_flags(outcome.problem) or outcome.open_questions[0].text


def _save(network: NetworkImport, folder: Path, existing: Existing, progress: Report) -> list[str]:
    shared, warnings = network.new_shared(existing)
    for done, (name, outcome) in enumerate(list(network.outcomes.items())):
        progress(name, done / len(network.projects))
        project = network.projects[name]
        try:
            if not outcome.is_ready:
                raise BadFile(_what_is_open(outcome))
            save_project(network.with_demand(name, existing)[0], folder / name, expect=opened_stamp(project))
        except FileError as problem:
            del network.outcomes[name]
            warnings.append(f"{name} got no demand. {without_flags(str(problem))}")
    if shared is not network.shared:
        save_shared(shared, folder)
    account = network.account() if network.outcomes or network.journeys else "No route got any demand."
    return [*[account] * bool(network.grids), *map(without_flags, warnings)]
