"""The menus, the toolbar and their shortcuts. A page asks for an item by name, with `Document.command`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QObject, QSize, Qt, QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QMainWindow, QMenu

from tfs_desktop import resources
from tfs_desktop.ui.pages.start import example_title
from tfs_desktop.ui.shell import crash
from tfs_desktop.ui.shell.filing import Filing
from tfs_desktop.ui.shell.problems import ProblemsDock
from tfs_desktop.ui.shell.steps import PROJECT_TITLES, TITLES
from tfs_desktop.ui.shell.workspace import Workspace
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import menu_text
from tfs_desktop.ui.widgets.theme import Theme

_NEED_A_PROJECT = (
    "save",
    "save_as",
    "close",
    "import_gtfs",
    "import_demand",
    "import_run_times",
    "export_gtfs",
    "problems",
    "next_problem",
    *PROJECT_TITLES,
)
_NEED_A_RUN = ("solve_again", "export_excel", "export_pdf", "export_schedule")
_TOOLBAR = ("new", "open", "save", "", "undo", "redo", "", "solve", "", "help")


def commit_typing() -> None:
    """What is half typed in a cell or a field counts, when Save or Solve is chosen."""
    if isinstance(field := QApplication.focusWidget(), QLineEdit | QComboBox):
        field.clearFocus()
        if field.isVisible():
            field.setFocus()


class Commands(Protocol):
    """What the menus ask of the window itself."""

    document: Document
    workspace: Workspace
    filing: Filing
    problems: ProblemsDock

    def start_from_gtfs(self) -> None: ...
    def import_gtfs(self) -> None: ...
    def import_demand(self) -> None: ...
    def import_run_times(self) -> None: ...
    def export_gtfs(self) -> None: ...
    def close_project(self) -> None: ...
    def show_help(self, page: str) -> None: ...
    def show_about(self) -> None: ...


class Menus(QObject):
    def __init__(self, window: QMainWindow, commands: Commands) -> None:
        super().__init__(window)
        self._window, self._commands = window, commands
        self._document, self._workspace = commands.document, commands.workspace
        self._filing, self._problems = commands.filing, commands.problems
        self.actions: dict[str, QAction] = {}
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._route(bar.addMenu("&Route"))
        self._view(bar.addMenu("&View"))
        self._solve(bar.addMenu("&Solve"))
        self._help(bar.addMenu("&Help"))
        self._toolbar()
        self._document.command_requested.connect(self.run)
        self._document.changed.connect(self._enable)
        self._document.file_changed.connect(self._enable)
        self._workspace.sidebar.currentRowChanged.connect(self._enable)
        self._enable()

    def run(self, name: str) -> None:
        self.actions[name].trigger()

    def _add(
        self, menu: QMenu, name: str, text: str, do: Callable[[], object], *keys: str, icon: str = ""
    ) -> QAction:
        def carry_out() -> None:
            commit_typing()
            do()

        action = self.actions[name] = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        if icon:
            action.setIcon(theme.icon(icon))
        if keys:
            action.setToolTip(f"{action.iconText()} ({keys[0]})")
        action.triggered.connect(carry_out)
        menu.addAction(action)
        return action

    def _file(self, menu: QMenu) -> None:
        window, filing, add = self._window, self._filing, self._add
        add(menu, "new", "&New", filing.new, "Ctrl+N", icon="new")
        add(menu, "start_from_gtfs", "New from a &GTFS feed…", self._commands.start_from_gtfs)
        add(menu, "open", "&Open…", filing.open, "Ctrl+O", icon="open")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu("Open an exa&mple")
        for path in resources.examples():
            add(examples, path.stem, f"{example_title(path)} (synthetic)", partial(filing.open, path))
        menu.addSeparator()
        add(menu, "save", "&Save", filing.save, "Ctrl+S", icon="save")
        add(menu, "save_as", "Save &as…", filing.save_as, "Ctrl+Shift+S", "F12")
        add(menu, "template", "Save a blank Excel &template…", filing.save_template)
        menu.addSeparator()
        imports = menu.addMenu(theme.icon("import"), "&Import")
        add(imports, "import_demand", "&Demand…", self._commands.import_demand, "Ctrl+I")
        add(imports, "import_run_times", "Observed &run times…", self._commands.import_run_times)
        add(imports, "import_gtfs", "Line and timetable from &GTFS…", self._commands.import_gtfs)
        exports = menu.addMenu(theme.icon("export"), "&Export")
        results = partial(self._workspace.go_to, "Results")
        add(
            exports,
            "export_excel",
            "Timetable to &Excel…",
            lambda: results().save_to_excel(),
            "Ctrl+E",
            icon="table",
        )
        add(exports, "export_pdf", "&PDF report…", lambda: results().save_pdf(), "Ctrl+P", icon="report")
        add(exports, "export_schedule", "&Schedule for operations…", lambda: results().export_schedule())
        add(exports, "export_gtfs", "&GTFS feed…", self._commands.export_gtfs)
        menu.addSeparator()
        add(menu, "close", "&Close project", self._commands.close_project, "Ctrl+W", "Ctrl+F4")
        add(menu, "quit", "E&xit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        stack = self._document.undo_stack
        for name, action, keys in (
            ("undo", stack.createUndoAction(self, "&Undo"), ["Ctrl+Z"]),
            ("redo", stack.createRedoAction(self, "&Redo"), ["Ctrl+Y", "Ctrl+Shift+Z"]),
        ):
            action.setShortcuts([QKeySequence(key) for key in keys])
            action.setIcon(theme.icon(name))
            action.setIconText(name.capitalize())
            menu.addAction(action)
            self.actions[name] = action
        # What changed may be on another page.
        announce = self._document.announce
        self.actions["undo"].triggered.connect(lambda: announce(f"Undone: {stack.redoText()}"))
        self.actions["redo"].triggered.connect(lambda: announce(f"Redone: {stack.undoText()}"))
        menu.addSeparator()
        # The widget with the focus has these shortcuts itself; the menu only shows them.
        focused = (
            ("cut", "Cu&t\tCtrl+X"),
            ("copy", "&Copy\tCtrl+C"),
            ("paste", "&Paste\tCtrl+V"),
            ("selectAll", "Select &all\tCtrl+A"),
        )
        for method, text in focused:
            action = self.actions[method] = menu.addAction(text)
            action.triggered.connect(partial(self._ask_focused, method))
            if method != "selectAll":
                action.setIcon(theme.icon(method))

        def enable() -> None:
            for method, _ in focused:
                self.actions[method].setEnabled(hasattr(self._window.focusWidget(), method))

        menu.aboutToShow.connect(enable)

    def _route(self, menu: QMenu) -> None:
        def dialog(name: str) -> None:
            from tfs_desktop.ui.pages.editors import direction_dialogs

            getattr(direction_dialogs, name)(self._document, self._window)

        self._add(menu, "switch_direction", "&Switch direction", self._switch_direction, "Ctrl+T")
        for name, text, function in (
            ("add_way_back", "&Add the way back…", "add_way_back"),
            ("join", "&Join with the other direction's project…", "join"),
            ("rename_direction", "&Rename this direction…", "rename"),
            ("remove_direction", "Re&move this direction…", "remove"),
        ):
            self._add(menu, name, text, partial(dialog, function))
        self._workspace.directions_button.setMenu(menu)

    def _switch_direction(self) -> None:
        document = self._document
        names = document.project.directions
        document.select_direction(names[(names.index(document.direction) + 1) % len(names)])

    def _ask_focused(self, method: str, _checked: bool = False) -> None:
        if do := getattr(self._window.focusWidget(), method, None):
            do()

    def _view(self, menu: QMenu) -> None:
        for at, title in enumerate(TITLES):
            self._add(menu, title, title, partial(self._workspace.go_to, title), f"Ctrl+{at}")
        menu.addSeparator()
        self._add(menu, "problems", "&Problems", self._problems.reveal, "Ctrl+Shift+M")
        self._add(menu, "next_problem", "&Next problem", self._problems.next_problem, "F8")
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(self)
        for choice, text in (
            (Theme.SYSTEM, "Follow the &system"),
            (Theme.LIGHT, "&Light"),
            (Theme.DARK, "&Dark"),
        ):
            action = self._add(themes, choice, text, partial(theme.choose, choice))
            action.setCheckable(True)
            action.setChecked(choice == theme.chosen())
            group.addAction(action)

    def _solve(self, menu: QMenu) -> None:
        workspace = self._workspace
        self._add(menu, "solve", "&Solve", lambda: workspace.go_to(self._solver).solve(), "F5", icon="solve")
        self._add(
            menu,
            "solve_again",
            "Solve again around the &fixed trips",
            lambda: workspace.go_to("Solve").solve_again(),
            "Ctrl+F5",
            icon="pin",
        )
        stop = self._add(
            menu, "stop", "S&top", lambda: workspace.page(self._solver).stop(), "Shift+F5", icon="stop"
        )
        # Only while the menu is open, so that the shortcut always works.
        menu.aboutToShow.connect(lambda: stop.setEnabled(self._solver in workspace.sidebar.busy))
        menu.aboutToHide.connect(self._enable)

    @property
    def _solver(self) -> str:
        """The page that Solve and Stop go to."""
        return "Network" if self._workspace.current == "Network" else "Solve"

    def _help(self, menu: QMenu) -> None:
        self._add(
            menu,
            "help",
            "&Help",
            lambda: self._commands.show_help(self._workspace.current),
            "F1",
            icon="help",
        )
        self._add(menu, "guide", "&Guide for planners", lambda: self._commands.show_help("Start"))
        self._add(menu, "logs", "Open the &log folder", _open_logs)
        menu.addSeparator()
        self._add(menu, "about", "&About and licences", self._commands.show_about)

    def _toolbar(self) -> None:
        bar = self._window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for name in _TOOLBAR:
            if name:
                bar.addAction(self.actions[name])
            else:
                bar.addSeparator()

    def _list_recent(self) -> None:
        self.recent.clear()
        for number, path in enumerate(user_files.recent_files(), 1):
            self.recent.addAction(f"&{number}  {menu_text(str(path))}").triggered.connect(
                partial(self._open, path)
            )
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _open(self, path: Path, _checked: bool = False) -> None:
        commit_typing()
        self._filing.open(path)

    def _enable(self) -> None:
        document = self._document
        for name in _NEED_A_PROJECT:
            self.actions[name].setEnabled(document.is_open)
        for name in ("solve", "stop"):
            self.actions[name].setEnabled(document.is_open or self._solver == "Network")
        for name in _NEED_A_RUN:
            self.actions[name].setEnabled(document.is_open and bool(document.project.runs))
        ways = (
            len(document.project.directions) if document.is_open and len(document.project.stop_ids) > 1 else 0
        )
        two = document.is_open and len(document.project.directions) > 1
        for name, enabled in (
            ("switch_direction", two),
            ("add_way_back", ways == 1),
            ("join", ways == 1),
            ("rename_direction", two or ways == 1),
            ("remove_direction", two),
        ):
            self.actions[name].setEnabled(enabled)


def _open_logs() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(crash.log_file().parent))
