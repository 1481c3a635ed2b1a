"""The Rules page: the period, the budget, the rules of service and the weights."""

from functools import partial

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
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, heading, label, panel, row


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
        self.pattern_rules = GridEditor(PatternRuleGrid(document), "Rules by pattern")
        self.period = TodayBanner(document, lambda today: "\n".join(today.period.values()))
        self.today = TodayBanner(document, lambda today: today.budget)
        self._fixed, self._limited = label(), label()
        period = self._fields(schema.START, schema.END, schema.SLOT_MINUTES, schema.EDGES)
        budget = self._fields(schema.BUDGET, schema.BUDGET_UNIT)
        self.add_tab(
            "Period and budget",
            panel(
                column(
                    heading("Period to plan"),
                    *period,
                    self.period,
                    heading("Budget"),
                    *budget,
                    self.today,
                    STRETCH,
                    spacing=12,
                )
            ),
        )
        more_rules = (setting for setting in schema.SETTING_FIELDS if setting.rule)
        spacing = self._fields(schema.SHORTEST_HEADWAY, *more_rules, schema.NO_OVERTAKING)
        self.add_tab(
            "Headways", panel(column(*spacing, row(self.longest_gaps, self.regular, spacing=20), spacing=12))
        )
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
            "Patterns and vehicles",
            panel(column(*self._fields(schema.MAX_PATTERNS), *elsewhere, self.pattern_rules, spacing=12)),
        )
        placed = (*self.fields, *schema.FLEET_SETTINGS, schema.LINE, schema.VERSION)
        weights = self._fields(*(setting for setting in schema.SETTING_FIELDS if setting not in placed))
        advice = label(
            "How a timetable is judged. Left blank, each takes a value that suits most lines.", muted=True
        )
        self.add_tab("Advanced", panel(column(heading("Weights"), advice, *weights, STRETCH, spacing=12)))

    def refresh(self) -> None:
        project = self.document.project
        fixed = len(reading.todays_trips(project, only_fixed=True))
        self._fixed.setText(
            f"Every timetable keeps {counted(fixed, 'fixed trip')}."
            if fixed
            else "None of today's trips is fixed."
        )
        vehicles = project.table(schema.VEHICLES)
        limited = sum(
            map(
                any,
                zip(
                    *(tables.numbers(vehicles, name) >= 0 for name in ("Max trips", "Available")), strict=True
                ),
            )
        )
        self._limited.setText(
            f"Trips or vehicles are limited for {counted(limited, 'vehicle type')}."
            if limited
            else "No vehicle type is limited."
        )

    def _fields(self, *settings: Field) -> list[SettingField]:
        self.fields |= {setting: SettingField(self.document, setting) for setting in settings}
        return [self.fields[setting] for setting in settings]
