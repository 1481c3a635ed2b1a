"""`tfs import-run-times`."""

import argparse
from pathlib import Path

from tfs_desktop.cli import common, importing
from tfs_desktop.cli.arguments import SlowProgress
from tfs_desktop.files.demand_import.mapping import VISIT_ROLES, ImportMapping, Role
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.values import counted

_COUNTS = ("days", "trips", "missing_calls", "short_trips", "trips_past_midnight")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "import-run-times",
        help="put vehicle records into a project, to replay and plan for the run times observed",
        description="Reads TIDES stop_visits, the times of GTFS-ride's board_alight.txt, or a list of date, "
        "trip, stop and time, at every stop or at timepoints only. Run times and the layover settings "
        "stay as they are. Where the files are ambiguous it stops and names the flag that settles it.",
    )
    add = parser.add_argument
    add("book", metavar="BOOK", type=Path, help="the project workbook, with its stops")
    add("files", metavar="FILE", nargs="+", help="files of vehicle records")
    add("--out", metavar="BOOK2", type=Path, required=True, help="the workbook to write; may be BOOK")
    importing.add_existing_arguments(parser, "records", "the same as the default")
    add("--json", action="store_true", help="print what became of the calls as one JSON object")
    importing.add_reading_arguments(parser, (Role.IGNORE, *VISIT_ROLES), ("dates", "time_unit"))
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.demand_import.reading import read_grids
    from tfs_desktop.files.run_time_import.importing import convert, with_records

    project = open_project(arguments.book)
    common.check_saveable(project, arguments.out)
    grids = read_grids(importing.paths(arguments.files), SlowProgress())
    outcome = convert(grids, project, importing.with_flags(ImportMapping(), arguments), SlowProgress())
    if not outcome.is_ready:
        raise BadFile(importing.what_is_open(outcome))
    project = with_records(project, outcome, arguments.existing)
    for note in (*dict.fromkeys(table.description for table in outcome.used), *outcome.notes):
        common.say(note)
    common.save(project, arguments.out)
    if arguments.json:
        figures = {key: getattr(outcome, key) for key in ("read", "kept", "kept_by_direction", *_COUNTS)}
        left_out = [{"reason": p.reason, "rows": p.rows, "example": p.example} for p in outcome.left_out]
        common.print_json(figures | {"left_out": left_out, "notes": outcome.notes})
    else:
        importing.print_tally(outcome)
        common.print_text(f"That is {counted(outcome.trips, 'trip')}, over {counted(outcome.days, 'day')}.")
    return common.Exit.OK
