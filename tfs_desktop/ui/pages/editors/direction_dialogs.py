"""Adding, joining, renaming and removing a direction."""

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import directions, schema
from tfs_desktop.project.edits import direction_edits, joining
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.values import counted
from tfs_desktop.ui.pages.editors.form_dialog import FormDialog
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.waiting import Cancelled, with_progress


class _RouteDialog(FormDialog):
    """Asks for names, and says what the change brings with it."""

    whole_route = True

    def changed(self, project: Project, names: list[str]) -> Noted:
        raise NotImplementedError

    def add_name(self, label: str, name: str) -> None:
        self.add_field(
            Field(label, Kind.TEXT, "Such as Outbound, North or To the airport.", required=True), name
        )

    def outcome(self, project: Project) -> tuple[Project, str]:
        after, notes = self.changed(project, [self.value(name) for name in self.inputs])
        return after, "\n".join(f"• {note}" for note in notes)


class _WayBackDialog(_RouteDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        purpose = "It gets the same stops in reverse, with the same patterns and run times."
        super().__init__(document, parent, "Add the way back", purpose)
        line = document.line
        first, second = directions.paired_names(document.direction, "")
        self.add_name(f"From {line.stop_names[0]}, as now", first)
        self.add_name(f"From {line.stop_names[-1]}, new", second)

    def changed(self, project: Project, names: list[str]) -> Noted:
        return direction_edits.with_way_back(project, *names)


class _JoinDialog(_RouteDialog):
    def __init__(self, document: Document, parent: QWidget, other: Project, name: str) -> None:
        purpose = f"{name} becomes this project's second direction. Its file stays as it is."
        super().__init__(document, parent, "Join two directions", purpose)
        self._other = other
        first, second = directions.paired_names(document.direction, other.directions[0])
        self.add_name("This direction", first)
        self.add_name("The other", second)

    def changed(self, project: Project, names: list[str]) -> Noted:
        return joining.joined(project, self._other, (names[0], names[1]))


class _RenameDialog(_RouteDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(document, parent, "Rename the direction", "Every sheet follows.")
        self.add_name("Name", document.direction)
        self.inputs["Name"].selectAll()

    def changed(self, project: Project, names: list[str]) -> Noted:
        return direction_edits.renamed(project, self.document.direction, names[0]), []


def add_way_back(document: Document, parent: QWidget) -> None:
    if _WayBackDialog(document, parent).run("second direction"):
        document.select_direction(document.project.directions[-1])
        document.go_to("Line")


def join(document: Document, parent: QWidget) -> None:
    if path := dialogs.file_to_open(parent, "Open the project of the other direction"):
        try:
            other = with_progress(parent, f"Opening {path.name}", lambda report: open_project(path, report))
        except BadFile as error:
            dialogs.tell(parent, f"Could not open {path.name}.", str(error))
        except Cancelled:
            pass
        else:
            _JoinDialog(document, parent, other, path.name).run("joining of two directions")


def rename(document: Document, parent: QWidget) -> None:
    _RenameDialog(document, parent).run("renaming of a direction")


def remove(document: Document, parent: QWidget) -> None:
    name, line = document.direction, document.line
    parts = (
        counted(len(line.stop_ids), "stop"),
        counted(len(line.patterns), "pattern"),
        f"{counted(len(line.table(schema.TIMETABLE)), 'trip')} of today's timetable",
        f"{counted(len(line.table(schema.DEMAND)), 'row')} of demand",
    )
    explanation = f"It has {', '.join(parts[:-1])} and {parts[-1]}. Undo brings it all back."
    if dialogs.ask(parent, f"Remove the direction {name}?", explanation, "Remove"):
        document.apply(direction_edits.removed(document.project, name), "removal of a direction")
