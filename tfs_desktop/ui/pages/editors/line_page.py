"""The Line page: stops, patterns and run times."""

from functools import partial

from tfs_desktop.project import schema
from tfs_desktop.project.checks.consistency.route import has_no_way_back
from tfs_desktop.project.edits import pattern_edits
from tfs_desktop.ui.pages.editors.grid_editor import SheetEditor
from tfs_desktop.ui.pages.editors.named_grids import StopGrid
from tfs_desktop.ui.pages.editors.pattern_editor import PatternEditor, RunTimeEditor
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.editors.tabbed_page import Gate, TabbedPage
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import Banner, EmptyState, button


class StopEditor(SheetEditor):
    def __init__(self, document: Document) -> None:
        advice = "In travel order. Patterns and demand follow every change to a stop."
        super().__init__(StopGrid(document, schema.STOPS), noun="stop", advice=advice)
        self.add_button("Move up", partial(self._move, -1), "up", "Earlier on the line", "Alt+Up")
        self.add_button("Move down", partial(self._move, 1), "down", "Later on the line", "Alt+Down")
        self.name = SettingField(document, schema.LINE, "Name of the route", brief=True)
        self.top.addWidget(self.name)

    def remove_rows(self) -> None:
        if len(self.table.selected_rows()) == self.grid.length and len(self.document.project.directions) > 1:
            self.document.command("remove_direction")
        else:
            super().remove_rows()

    def _move(self, step: int) -> None:
        rows, order = self.table.selected_rows(), list(range(self.grid.length))
        if not rows or rows[0] + step < 0 or rows[-1] + step >= len(order):
            return
        for row in rows if step < 0 else reversed(rows):
            order[row], order[row + step] = order[row + step], order[row]
        self.document.apply_to_line(pattern_edits.reordered(self.document.line, order), "move of a stop")
        self.table.select_rows([row + step for row in rows])
        if self.document.line.patterns:
            self.document.announce(
                "Each pattern serves the same stops in their new order. Check its run times."
            )


class LinePage(TabbedPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.stops = StopEditor(document)
        self.patterns = PatternEditor(document)
        self.run_times = RunTimeEditor(document)
        self.add_pattern = button("Add an all-stop pattern…", self._add_first_pattern, primary=True)
        self._next_step = Banner(self.add_pattern)
        self._one_way = Banner(button("Add the way back…", partial(document.command, "add_way_back")))
        self.body.insertWidget(0, self._next_step)
        self.body.insertWidget(0, self._one_way)
        no_stops = EmptyState(
            "line",
            "List the stops",
            "One direction of the line, in travel order. Each stop needs an ID; a name is optional.",
            button("Type the stops", partial(self.start_typing, self.stops), primary=True),
            button("Paste from Excel", partial(self.start_pasting, self.stops), icon="paste"),
            button("Import a GTFS feed…", partial(document.command, "import_gtfs"), icon="import"),
        )
        self.add_tab(
            "Stops", Gate(document, lambda project: len(project.table(schema.STOPS)), no_stops, self.stops)
        )
        self.stop_rules = SheetEditor(SheetGrid(document, schema.STOP_RULES), noun="rule")
        for title, editor in (
            ("Patterns", self.patterns),
            ("Run times by period", self.run_times),
            ("Pickup, drop-off and dwell", self.stop_rules),
        ):
            advice = (
                "A pattern says which stops a trip serves, and when. List at least two stops, then add one."
            )
            no_patterns = EmptyState("line", "No patterns yet", advice)
            self.add_tab(title, Gate(document, lambda project: project.patterns, no_patterns, editor))

    def refresh(self) -> None:
        project = self.document.line
        due = len(project.stop_ids) > 1 and not project.patterns
        self._next_step.say("When the stops are listed, say how long a trip takes." if due else "")
        stranded = has_no_way_back(self.document.project)
        self._one_way.say(
            "The route has one direction, so its vehicles have no way back yet." if stranded else ""
        )

    def _add_first_pattern(self) -> None:
        self.tabs.setCurrentIndex(1)
        self.patterns.add_all_stops()
