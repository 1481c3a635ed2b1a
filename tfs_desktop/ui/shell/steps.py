"""The pages of the window, in the order of the work, and how far each has come.

A page is imported when it is first opened, which is what lets the window appear at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.state.document import Document

if TYPE_CHECKING:
    from tfs_desktop.project.faults import Fault


@dataclass(frozen=True)
class ShellStep:
    title: str
    hint: str
    page: Callable[[Document], Page]
    sheets: tuple[str, ...] = ()
    """Those that it edits."""
    settings: tuple[str, ...] = ()
    """Those that it edits, if it is not the step that has the sheet Settings."""
    icon: str = ""
    """If that is not named like the step."""
    needs_project: bool = True


def _start(document: Document) -> Page:
    from tfs_desktop.ui.pages.start import StartPage

    return StartPage(document)


def _line(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.line_page import LinePage

    return LinePage(document)


def _fleet(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.fleet_page import FleetPage

    return FleetPage(document)


def _timetable(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.timetable_page import TimetablePage

    return TimetablePage(document)


def _demand(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.demand_page import DemandPage

    return DemandPage(document)


def _rules(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.rules_page import RulesPage

    return RulesPage(document)


def _solve(document: Document) -> Page:
    from tfs_desktop.ui.pages.solving.page import SolvePage

    return SolvePage(document)


def _results(document: Document) -> Page:
    from tfs_desktop.ui.pages.results.page import ResultsPage

    return ResultsPage(document)


def _evidence(document: Document) -> Page:
    from tfs_desktop.ui.pages.studies.page import EvidencePage

    return EvidencePage(document)


def _network(document: Document) -> Page:
    from tfs_desktop.ui.pages.network.page import NetworkPage

    return NetworkPage(document)


STEPS = (
    ShellStep("Start", "", _start, icon="home", needs_project=False),
    ShellStep(
        "Line",
        "The stops, and the patterns that serve them.",
        _line,
        ("Stops", "Patterns", "Run times", "Stop rules"),
        ("Line",),
    ),
    ShellStep(
        "Fleet",
        "The vehicles, what a trip costs, and how they turn.",
        _fleet,
        ("Vehicles", "Costs", "Turns", "Terminals"),
        ("Fleet", "Layover minutes", "Layover share", "Plan for run times", "Late starts"),
    ),
    ShellStep(
        "Today's timetable", "What runs now.", _timetable, ("Timetable", "Observed times"), icon="clock"
    ),
    ShellStep(
        "Demand", "Who travels from where to where, and when.", _demand, ("Demand", "Days", "Data notes")
    ),
    ShellStep(
        "Rules",
        "The period, the budget, and what a timetable must keep to.",
        _rules,
        ("Settings", "Pattern rules", "Longest gaps", "Regular headways", "Load standards"),
    ),
    ShellStep("Solve", "Find the timetable with the least waiting and riding.", _solve),
    ShellStep("Results", "Compare with today, adjust, and save to Excel.", _results),
    ShellStep("Evidence", "Test a timetable before you defend it.", _evidence),
    ShellStep(
        "Network",
        "Plan all routes together, for whole journeys, on one fleet.",
        _network,
        needs_project=False,
    ),
)
TITLES = tuple(step.title for step in STEPS)
PROJECT_TITLES = tuple(step.title for step in STEPS if step.needs_project)


def step_of(fault: Fault) -> ShellStep:
    if fault.sheet == "Settings" and (step := next((s for s in STEPS if fault.column in s.settings), None)):
        return step
    return next((step for step in STEPS if fault.sheet in step.sheets), STEPS[1])
