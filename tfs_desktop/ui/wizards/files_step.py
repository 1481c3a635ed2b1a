"""Which files and sheets to read, and whether by a mapping that was saved before."""

from dataclasses import replace

from PySide6.QtWidgets import QListWidget

from tfs_desktop.files import limits
from tfs_desktop.files.demand_import.mapping import ImportMapping, saved_mappings
from tfs_desktop.files.errors import BadFile
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import (
    STRETCH,
    EmptyState,
    button,
    column,
    heading,
    label,
    offer,
    panel,
    row,
)
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.check_list import CheckList
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.demand_step import DemandStep
from tfs_desktop.ui.wizards.wizard import choice_box, having

_NO_MAPPING = {"": "None: work it out from the files"}


class FilesStep(DemandStep):
    title = "Files"

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self.purpose, self._asking = wizard.subject.kinds, f"Choose files of {wizard.subject.files}"
        self.files = having(QListWidget(), accessibleName="Files", spacing=1)
        self._remove = button("Remove", self._remove_file, icon="remove")
        self.files.currentRowChanged.connect(lambda at: self._remove.setEnabled(at >= 0))
        self.sheets = CheckList("Sheets")
        self.sheets.ticks_changed.connect(self._choose_sheets)
        self._sheets = panel(column(heading("Sheets to read", 1), self.sheets))
        self._saved = saved_mappings(wizard.project.mappings)
        self.saved = choice_box(
            "Saved choices", self._use_saved, _NO_MAPPING | {name: name for name in self._saved}
        )
        self.saved.setMinimumContentsLength(28)
        actions = row(button("Add files…", self._add_files, icon="add"), self._remove, STRETCH)
        lists = row(panel(column(heading("Files", 1), self.files)), self._sheets, spacing=18)
        from_file = button("From a file…", self._load_mapping)
        mapping = panel(row(label("Saved choices", wrap=False), self.saved, from_file, STRETCH))
        self._chosen = panel(column(actions, lists, mapping, spacing=10))
        mapping.setVisible(wizard.subject.is_demand)
        advice = "Choose one file or several, such as one for each day. You can also drop them here."
        choose = button("Choose files…", self._add_files, primary=True)
        self._empty = EmptyState(
            "demand" if wizard.subject.is_demand else "clock", self._asking, advice, choose
        )
        self.setLayout(column(self._empty, self._chosen))

    def refresh(self) -> None:
        wizard = self.wizard
        self._empty.setVisible(not wizard.paths)
        self._chosen.setVisible(bool(wizard.paths))
        if (names := [path.name for path in wizard.paths]) != [
            self.files.item(at).text() for at in range(self.files.count())
        ]:
            self.files.clear()
            self.files.addItems(names)
        self._remove.setEnabled(self.files.currentRow() >= 0)
        sheets = {grid.sheet: grid.sheet + " (hidden)" * grid.hidden for grid in wizard.grids if grid.sheet}
        self.sheets.show_options(
            sheets, wizard.mapping.sheets or {table.grid.sheet for table in wizard.outcome.used}
        )
        self._sheets.setVisible(len(sheets) > 1 or bool(wizard.mapping.sheets))

    def verdict(self) -> tuple[str, Tone]:
        outcome = self.wizard.outcome
        if not outcome.used:
            return super().verdict()
        found = list(dict.fromkeys(table.description for table in outcome.used))
        return "\n".join(found[:3]) + "\n…" * (len(found) > 3), Tone.GOOD

    def is_complete(self) -> bool:
        return bool(self.wizard.outcome.tables)

    def _add_files(self) -> None:
        if chosen := dialogs.files_to_open(self, self._asking, dialogs.TABLES):
            self.wizard.open_files([*self.wizard.paths, *chosen])

    def _remove_file(self) -> None:
        self.wizard.open_files(
            [path for at, path in enumerate(self.wizard.paths) if at != self.files.currentRow()]
        )

    def _choose_sheets(self) -> None:
        self.wizard.use(replace(self.wizard.mapping, sheets=tuple(self.sheets.ticked())))

    def _use_saved(self, name: str) -> None:
        self.wizard.use(self._saved.get(name, ImportMapping()))
        self.wizard.saved_choices_used.emit(name)

    def _load_mapping(self) -> None:
        if path := dialogs.file_to_open(self, "Choose a file of saved choices", "Saved choices (*.json)"):
            try:
                self._saved[path.stem] = ImportMapping.from_json(limits.read_file(path), path.name)
            except BadFile as problem:
                dialogs.tell(self, str(problem))
                return
            offer(self.saved, _NO_MAPPING | {name: name for name in self._saved}, path.stem)
            self._use_saved(path.stem)
