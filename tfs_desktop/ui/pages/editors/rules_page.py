"""The Rules page: the period, the budget, the rules of service and the weights."""

from functools import partial

import numpy as np

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Field
from tfs_desktop.project.values import counted
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor, SheetEditor
from tfs_desktop.ui.pages.editors.keyed_grids import PatternRuleGrid
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.editors.tabbed_page import TabbedPage
from tfs_desktop.ui.pages.editors.today_banner import TodayBanner
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import STRETCH, button, heading, label, row


class RulesPage(TabbedPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.fields: dict[Field, SettingField] = {}
        self.longest_gaps = SheetEditor(
            SheetGrid(document, schema.LONGEST_GAPS, whole_route=True),
            "Longest gap at any stop",
            noun="period",
        )
        self.regular = SheetEditor(
            SheetGrid(document, schema.REGULAR_HEADWAYS, whole_route=True), "Regular headways", noun="period"
        )
        self.load_standards = SheetEditor(
            SheetGrid(document, schema.LOAD_STANDARDS, whole_route=True), "Load standards", noun="period"
        )
        self.connections = SheetEditor(
            SheetGrid(document, schema.CONNECTIONS, whole_route=True), "Timed connections", noun="connection"
        )
        self.trunk = SheetEditor(
            SheetGrid(document, schema.OTHER_ROUTES, whole_route=True), "Trips on the trunk", noun="stop"
        )
        self.pattern_rules = GridEditor(PatternRuleGrid(document, schema.PATTERN_RULES), "Rules by pattern")
        self.period = TodayBanner(document, lambda today: "\n".join(today.period.values()))
        self.today = TodayBanner(document, lambda today: today.budget)
        self._fixed, self._limited = label(), label()
        period = self._fields(schema.START, schema.END, schema.SLOT_MINUTES, schema.SLOTS_ONLY, schema.EDGES)
        budget = self._fields(schema.BUDGET, schema.BUDGET_UNIT, schema.MONEY_PAYS_FOR)
        when = heading("Period to plan"), *period, self.period
        self.add_tab("Period and budget", *when, heading("Budget"), *budget, self.today, STRETCH)
        day = self._fields(schema.FIRST_TRIP, schema.LAST_TRIP, schema.EARLY_RIDERS)
        counted_too = label("Today's riders all count, also those who lose their trip.", muted=True)
        self.add_tab("Service day", heading("A shorter or longer day"), counted_too, *day, STRETCH)
        self._add_rules_of_service()
        elsewhere = [
            row(
                words,
                button(
                    text, partial(document.go_to_fault, Fault(sheet=sheet, column=name, message="", cure=""))
                ),
                STRETCH,
                spacing=12,
            )
            for words, text, sheet, name in (
                (self._fixed, "Fix trips…", schema.TIMETABLE.name, "Fixed"),
                (self._limited, "Limit vehicles…", schema.VEHICLES.name, "Available"),
            )
        ]
        for words in (self._fixed, self._limited):
            words.setFixedWidth(26 * self.fontMetrics().height() + 4)
        self.add_tab(
            "Patterns and vehicles", *self._fields(schema.MAX_PATTERNS), *elsewhere, self.pattern_rules
        )
        on_paper = self._fields(*schema.SCHEDULE_SETTINGS)
        placed = (*self.fields, *schema.FLEET_SETTINGS, schema.LINE, schema.COUNT_VEHICLES_BY)
        weights = self._fields(*(setting for setting in schema.SETTING_FIELDS if setting not in placed))
        advice = label(
            "How a timetable is judged. Left blank, each takes a value that suits most lines.", muted=True
        )
        self.add_tab("Advanced", heading("Weights"), advice, *weights, STRETCH)
        purpose = label("For the schedule that Results exports. No timetable depends on them.", muted=True)
        self.add_tab("Schedule", heading("Days and costs"), purpose, *on_paper, STRETCH)

    def _add_rules_of_service(self) -> None:
        even = self._fields(schema.LARGEST_HEADWAY_CHANGE, schema.HEADWAY_PERIODS, schema.CLOCK_FACE)
        near = self._fields(schema.LARGEST_MOVE, schema.MOST_CHANGES)
        others = [setting for setting in schema.SETTING_FIELDS if setting.rule and setting not in self.fields]
        spacing = self._fields(schema.SHORTEST_HEADWAY, *others, schema.NO_OVERTAKING)
        self.add_tab("Headways", *spacing, row((self.longest_gaps, 3), (self.regular, 2), spacing=20))
        self.add_tab(
            "Shape",
            heading("Headways that are easy to publish"),
            *even,
            heading("Stay close to today's timetable"),
            *near,
            label("Results says what each of these rules costs riders.", muted=True),
            STRETCH,
        )
        meaning = label(
            "Highest load is a share of the seats: 1 or 100% is a seat for everyone, and 125% lets some "
            "stand. With 90% of the days, a trip may be fuller on one day in ten.",
            muted=True,
        )
        self.add_tab("Loads", meaning, self.load_standards)
        frozen = label(
            "The other routes keep these times. A network's plan moves them too, and uses neither table.",
            muted=True,
        )
        self.add_tab("Other routes", frozen, self.connections, self.trunk)

    def refresh(self) -> None:
        project = self.document.project
        fixed = len(reading.todays_trips(project, only_fixed=True))
        self._fixed.setText(
            f"Every timetable keeps {counted(fixed, 'fixed trip')}."
            if fixed
            else "None of today's trips is fixed."
        )
        limits = [tables.numbers(project.table(schema.VEHICLES), name) for name in ("Max trips", "Available")]
        limited = int((np.fmax(*limits) >= 0).sum())
        self._limited.setText(
            f"Trips or vehicles are limited for {counted(limited, 'vehicle type')}."
            if limited
            else "No vehicle type is limited."
        )

    def _fields(self, *settings: Field) -> list[SettingField]:
        self.fields |= {setting: SettingField(self.document, setting) for setting in settings}
        return [self.fields[setting] for setting in settings]
