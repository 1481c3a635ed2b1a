"""The pages of the window, in the order of the work, and how far each has come.

A page is imported when it is first opened, which is what lets the window appear at once.
"""

from __future__ import annotations

import pkgutil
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
    page: str
    """Its module in `pages`, and its class."""
    sheets: tuple[str, ...] = ()
    """Those that it edits."""
    settings: tuple[str, ...] = ()
    """Those that it edits, if it is not the step that has the sheet Settings."""
    icon: str = ""
    """If that is not named like the step."""
    needs_project: bool = True

    def make_page(self, document: Document) -> Page:
        return pkgutil.resolve_name(f"tfs_desktop.ui.pages.{self.page}")(document)


STEPS = (
    ShellStep("Start", "", "start:StartPage", icon="home", needs_project=False),
    ShellStep(
        "Line",
        "The stops, and the patterns that serve them.",
        "editors.line_page:LinePage",
        ("Stops", "Patterns", "Run times", "Stop rules"),
        ("Line",),
    ),
    ShellStep(
        "Fleet",
        "The vehicles, what a trip costs, and how they turn.",
        "editors.fleet_page:FleetPage",
        ("Vehicles", "Costs", "Turns", "Terminals"),
        ("Fleet", "Layover minutes", "Layover share", "Plan for run times", "Late starts"),
    ),
    ShellStep(
        "Today's timetable",
        "What runs now.",
        "editors.timetable_page:TimetablePage",
        ("Timetable", "Observed times"),
        icon="clock",
    ),
    ShellStep(
        "Demand",
        "Who travels from where to where, and when.",
        "editors.demand_page:DemandPage",
        ("Demand", "Days", "Time profile", "Data notes"),
    ),
    ShellStep(
        "Rules",
        "The period, the budget, and what a timetable must keep to.",
        "editors.rules_page:RulesPage",
        (
            *("Settings", "Pattern rules", "Longest gaps", "Regular headways", "Load standards"),
            *("Timed connections", "Other routes"),
        ),
    ),
    ShellStep("Solve", "Find the timetable with the least waiting and riding.", "solving.page:SolvePage"),
    ShellStep("Results", "Compare with today, adjust, and save to Excel.", "results.page:ResultsPage"),
    ShellStep("Evidence", "Test a timetable before you defend it.", "studies.page:EvidencePage"),
    ShellStep(
        "Network",
        "Plan all routes together, for whole journeys, on one fleet.",
        "network.page:NetworkPage",
        needs_project=False,
    ),
)
TITLES = tuple(step.title for step in STEPS)
PROJECT_TITLES = tuple(step.title for step in STEPS if step.needs_project)


def step_of(fault: Fault) -> ShellStep:
    if fault.sheet == "Settings" and (step := next((s for s in STEPS if fault.column in s.settings), None)):
        return step
    return next((step for step in STEPS if fault.sheet in step.sheets), STEPS[1])
