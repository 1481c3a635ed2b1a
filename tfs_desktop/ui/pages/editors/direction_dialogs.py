"""Adding, joining, renaming and removing a direction."""

from collections.abc import Callable, Mapping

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

    def __init__(
        self,
        document: Document,
        parent: QWidget,
        title: str,
        purpose: str,
        names: Mapping[str, str],
        change: Callable[..., Noted],
    ) -> None:
        """`names` are by label. `change` takes the project, and then each as it is typed."""
        super().__init__(document, parent, title, purpose)
        self._change, example = change, "Such as Outbound, North or To the airport."
        for label, name in names.items():
            self.add_field(Field(label, Kind.TEXT, example, required=True), name)

    def outcome(self, project: Project) -> tuple[Project, str]:
        after, notes = self._change(project, *map(self.value, self.inputs))
        return after, "\n".join(f"• {note}" for note in notes)


def add_way_back(document: Document, parent: QWidget) -> None:
    purpose = "It gets the same stops in reverse, with the same patterns and run times."
    stops, (first, second) = document.line.stop_names, directions.paired_names(document.direction, "")
    names = {f"From {stops[0]}, as now": first, f"From {stops[-1]}, new": second}
    dialog = _RouteDialog(document, parent, "Add the way back", purpose, names, direction_edits.with_way_back)
    if dialog.run("second direction"):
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
            purpose = f"{path.name} becomes this project's second direction. Its file stays as it is."
            first, second = directions.paired_names(document.direction, other.directions[0])
            names = {"This direction": first, "The other": second}

            def joined(project: Project, one: str, two: str) -> Noted:
                return joining.joined(project, other, (one, two))

            dialog = _RouteDialog(document, parent, "Join two directions", purpose, names, joined)
            dialog.run("joining of two directions")


def rename(document: Document, parent: QWidget) -> None:
    def renamed(project: Project, name: str) -> Noted:
        return direction_edits.renamed(project, document.direction, name), []

    names = {"Name": document.direction}
    dialog = _RouteDialog(document, parent, "Rename the direction", "Every sheet follows.", names, renamed)
    dialog.inputs["Name"].selectAll()
    dialog.run("renaming of a direction")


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
