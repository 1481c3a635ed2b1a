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
class Step:
    title: str
    hint: str
    page: Callable[[Document], Page]
    sheets: tuple[str, ...] = ()
    """Those that it edits."""


def _start(document: Document) -> Page:
    from tfs_desktop.ui.pages.start import StartPage

    return StartPage(document)


def _line(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.line_page import LinePage

    return LinePage(document)


def _fleet(document: Document) -> Page:
    from tfs_desktop.ui.pages.editors.fleet_page import FleetPage

    return FleetPage(document)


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


STEPS = (
    Step("Start", "", _start),
    Step(
        "Line",
        "The stops of one direction, and the patterns that serve them.",
        _line,
        ("Stops", "Patterns", "Run times"),
    ),
    Step(
        "Fleet",
        "The vehicles, what a trip costs, and how they run today.",
        _fleet,
        ("Vehicles", "Costs", "Timetable"),
    ),
    Step("Demand", "Who travels from where to where, and when.", _demand, ("Demand", "Days", "Data notes")),
    Step(
        "Rules",
        "The period to plan, the budget, and what every timetable must keep to.",
        _rules,
        ("Settings", "Pattern rules", "Longest gaps", "Regular headways"),
    ),
    Step("Solve", "Find the timetable with the least waiting and riding.", _solve),
    Step("Results", "Compare with today, adjust, and save to Excel.", _results),
    Step("Evidence", "Test a timetable before you defend it.", _evidence),
)
TITLES = tuple(step.title for step in STEPS)


def step_of(fault: Fault) -> Step:
    return next((step for step in STEPS if fault.sheet in step.sheets), STEPS[1])
