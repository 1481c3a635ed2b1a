"""What the commands that plan a route share: the flags that stand in for settings, and loading."""

import argparse

from solver_core import Route
from solver_core.studies.workers import Processes, Workers
from tfs_desktop.batch.cluster import Cluster
from tfs_desktop.cli import common
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits.overrides import with_limits
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project


def add_fleet_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fleet",
        metavar="N|any",
        type=fleet_size,
        help="the most vehicles, in place of the workbook's Fleet (default: what today's timetable needs)",
    )


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=common.number(1, whole=True),
        help="solves at once (default: one a core, as memory allows)",
    )
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="run them on this Dask scheduler (needs tfs-desktop[cluster])"
    )


def workers_from(arguments: argparse.Namespace) -> Workers:
    if arguments.cluster is None:
        return Processes(arguments.jobs)
    return Cluster(arguments.cluster, arguments.jobs)


def fleet_size(text: str) -> float | str:
    if text.strip().lower() == "any":
        return "any"
    try:
        return common.number(1, schema.FLEET.maximum, whole=True)(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"give a whole number of vehicles, or any, not {text}") from None


def load_route(arguments: argparse.Namespace, *, needs_riders: bool = False) -> tuple[Project, Route]:
    """Opens BOOK, applies --budget and --fleet, and prints the warnings. Raises `BadProject`."""
    budget, fleet = (getattr(arguments, flag, None) for flag in ("budget", "fleet"))
    project = with_limits(open_project(arguments.book), budget, fleet)
    for fault in check(project):
        if not fault.blocking:
            common.say(f"Warning: {fault}")
    return project, to_route(project, needs_riders=needs_riders)
