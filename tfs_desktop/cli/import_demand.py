"""`tfs import-demand`."""

import argparse
import contextlib
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfs_desktop.cli import common, importing
from tfs_desktop.cli.arguments import SlowProgress
from tfs_desktop.files import limits
from tfs_desktop.files.demand_import.mapping import (
    CHOICES,
    DEMAND_LAYOUTS,
    DEMAND_ROLES,
    WHOLE_FILE,
    Existing,
    ImportMapping,
    TableLayout,
    saved_mappings,
    with_saved,
)
from tfs_desktop.files.errors import BadFile, CannotWrite, FileError
from tfs_desktop.files.saving import check_writable, stamp_of, write_file
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.values import counted, listed

if TYPE_CHECKING:
    from tfs_desktop.files.demand_import.outcome import ImportOutcome


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "import-demand",
        help="put demand from Excel or CSV files into a project",
        description="Reads long tables, OD matrices, ons and offs, or boardings alone, from .xlsx, "
        ".xlsm, .xls, .xlsb, .ods or CSV, zipped or not, into every direction of the project. "
        "Into a folder, it also reads whole journeys and counts of transfers. "
        "It works out what it can; where the files are ambiguous it stops and names the flag that "
        "settles it.",
    )
    add = parser.add_argument
    add("book", metavar="BOOK", type=Path, help="the project workbook, with its stops; or a folder of them")
    add("files", metavar="FILE", nargs="+", help="files of riders")
    add(
        "--out",
        metavar="BOOK2",
        type=Path,
        required=True,
        help="the workbook or folder to write; may be BOOK",
    )
    importing.add_existing_arguments(parser, "demand", "stop rather than replace any demand")
    add("--json", action="store_true", help="print what became of the riders as one JSON object")
    add("--mapping", metavar="NAME", help="start from a mapping saved in BOOK, or in a .json file")
    add("--save-mapping", metavar="NAME", help="save these choices in BOOK2, or in a .json file")

    where, which, add = importing.add_reading_arguments(parser, DEMAND_ROLES, list(CHOICES))
    where("--layout", type=TableLayout, choices=DEMAND_LAYOUTS)
    which(
        "--as-days", metavar="HEADING", action="append", help="each value of this column is a different day"
    )
    add(
        "--period",
        metavar="NAME=FROM-TO",
        action="append",
        type=_period,
        help="AM=5:00-9:00; no NAME: the whole file",
    )
    add("--span", metavar="MINUTES", type=common.number(0, 1440), help="each time starts a period this long")

    add = parser.add_argument_group("what to make of it").add_argument
    add("--fill-trips", action=argparse.BooleanOptionalAction, help="estimate trips that were not counted")
    add("--spread-back", action=argparse.BooleanOptionalAction, help="spread boardings back over the headway")
    add(
        "--headway",
        metavar="MINUTES",
        type=common.number(0, 1440, above=True),
        help="instead of today's gaps",
    )
    add("--divide-by", metavar="N", type=common.number(1), help="the counts are totals over N days")
    add(
        "--sample-days", metavar="N", type=common.number(whole=True), help="sample N days around a single one"
    )
    add("--seed", metavar="S", type=common.number(whole=True), help="for sampling (default 1)")
    parser.set_defaults(run=run)


def _period(text: str) -> tuple[str, tuple[float, float]]:
    from tfs_desktop.files.demand_import.clock import find_range

    name, _, hours = text.rpartition("=")
    if not (found := find_range(hours.strip())):
        raise argparse.ArgumentTypeError(f"give a period such as AM=5:00-9:00, not {text}")
    return name.strip() or WHOLE_FILE, found


def _mapping(arguments: argparse.Namespace, project: Project) -> ImportMapping:
    mapping, name = ImportMapping(), arguments.mapping
    if name in project.mappings:
        mapping = ImportMapping.from_json(project.mappings[name], name)
    elif name and name.lower().endswith(".json"):
        mapping = ImportMapping.from_json(limits.read_file(Path(name)), name)
    elif name:
        saved = ", ".join(saved_mappings(project.mappings)) or "none"
        raise BadFile(f"The workbook has no mapping '{name}'. Its mappings are: {saved}.")
    if arguments.headway:
        mapping = mapping.changed(spread_back=True)
    return importing.with_flags(mapping, arguments).changed(periods=dict(arguments.period or ()))


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.demand_import.importing import convert
    from tfs_desktop.files.demand_import.merging import with_demand
    from tfs_desktop.files.demand_import.reading import read_grids

    paths = importing.paths(arguments.files)
    if arguments.book.is_dir():
        return _import_into_all(arguments, paths)
    project = open_project(arguments.book)
    common.check_saveable(project, arguments.out)
    grids = read_grids(paths, SlowProgress())
    outcome = convert(grids, project, _mapping(arguments, project), SlowProgress())
    _save(project, outcome, partial(with_demand, project, outcome), arguments, arguments.out)
    if arguments.json:
        common.print_json(_figures(outcome))
    else:
        _print_tally(outcome)
    return common.Exit.OK


def _save(
    project: Project,
    outcome: "ImportOutcome",
    merge: Callable[[Existing], Noted],
    arguments: argparse.Namespace,
    out: Path,
) -> None:
    mapping = _mapping(arguments, project)
    if not outcome.is_ready:
        raise BadFile(importing.what_is_open(outcome))
    project, notes = merge(arguments.existing)
    for note in (*dict.fromkeys(table.description for table in outcome.used), *outcome.notes, *notes):
        common.say(note)
    name = arguments.save_mapping or ""
    is_a_file = name.lower().endswith(".json")
    common.save(with_saved(project, name, mapping) if name and not is_a_file else project, out)
    if is_a_file:
        _save_mapping(mapping, Path(name))


def _save_mapping(mapping: ImportMapping, path: Path) -> None:
    """A saved mapping is updated by its name, in a file as in a workbook."""
    stamp = None
    with contextlib.suppress(BadFile):
        ImportMapping.from_json(saved := limits.read_file(path), path.name)
        stamp = stamp_of(saved)
    write_file(path, mapping.to_json().encode(), expect=stamp)


def _import_into_all(arguments: argparse.Namespace, paths: list[Path]) -> int:
    """The files are read once. A workbook that gets no demand is copied as it is, and stops no other."""
    from tfs_desktop.batch.network.copies import check_copies, copy_over
    from tfs_desktop.files.demand_import.network import NetworkImport, make_folder, projects_in
    from tfs_desktop.files.demand_import.reading import read_grids
    from tfs_desktop.files.network.workbook import file_in, open_shared

    found = projects_in(arguments.book)
    projects = {name: each for name, each in found.items() if isinstance(each, Project)}
    make_folder(arguments.out)
    if not arguments.out.samefile(arguments.book):
        check_copies(arguments.book, arguments.out, found.keys() - projects.keys())
        for name in projects:
            check_writable(arguments.out / name)
    network = NetworkImport(read_grids(paths, SlowProgress()), projects, open_shared(arguments.book))
    failed = {name: problem for name, problem in found.items() if isinstance(problem, FileError)}
    for name, project in projects.items() if network.grids else ():
        try:
            network.convert(name, _mapping(arguments, project))
        except FileError as problem:
            failed[name] = problem
    if divided := network.divide_shared():
        common.say(divided)
    if named := [name for name in projects if name in network.outcomes]:
        network.find_journeys(_mapping(arguments, projects[named[0]]))
    if network.journeys and not network.journeys.is_ready:
        raise BadFile(importing.what_is_open(network.journeys))
    shared, notes = network.new_shared(arguments.existing)
    if is_changed := shared is not network.shared:
        common.check_saveable(shared, file_in(arguments.out))
    for name, outcome in network.outcomes.items():
        common.say(f"{name}:")
        try:
            _save(
                projects[name], outcome, partial(network.with_demand, name), arguments, arguments.out / name
            )
        except FileError as problem:
            failed[name] = problem
    for name, reason in failed.items():
        common.say(f"Warning: {name} got no demand. {reason}")
        network.outcomes.pop(name, None)
    if unsaved := [name for name, reason in failed.items() if isinstance(reason, CannotWrite)]:
        raise CannotWrite(f"{listed(unsaved)} could not be saved, for the reasons above.")
    if is_changed:
        common.say("\n".join(["The network:", *(network.journeys.notes if network.journeys else ()), *notes]))
        common.save(shared, file_in(arguments.out))
    copy_over(
        arguments.book, arguments.out, found.keys() - network.outcomes.keys(), with_shared=not is_changed
    )
    if arguments.json:
        routes = [{"workbook": name, **_figures(outcome)} for name, outcome in network.ready.items()]
        journeys = network.journeys and _figures(network.journeys)
        common.print_json({"routes": routes, "failed": sorted(failed), "journeys": journeys})
    elif network.ready or network.journeys:
        for name, outcome in network.ready.items():
            common.print_text(f"{name}: {counted(outcome.kept, 'rider')} kept")
        if network.journeys:
            importing.print_tally(network.journeys)
        common.print_text(network.account() + f" No demand for {listed(failed, len(failed))}." * bool(failed))
    if not network.ready and not is_changed:
        raise BadFile("No route got any demand, for the reasons above.")
    return common.Exit.OK


def _figures(outcome: "ImportOutcome") -> dict[str, Any]:
    return {
        "read": outcome.read,
        "kept": outcome.kept,
        "kept_by_direction": outcome.kept_by_direction,
        "filled": outcome.filled,
        "left_out": list(map(asdict, outcome.left_out)),
        "days": outcome.days,
        "rows": len(outcome.demand),
        "notes": outcome.notes,
    }


def _print_tally(outcome: "ImportOutcome") -> None:
    importing.print_tally(outcome)
    days = counted(outcome.demand["Day"].nunique(), "day")
    common.print_text(f"Demand has {counted(len(outcome.demand), 'new row')}, over {days}.")
