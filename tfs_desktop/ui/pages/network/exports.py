"""Asks where a network's feed or schedule is to go. Each function gives the work that writes it, or None."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QWidget

from tfs_desktop.batch.network import results
from tfs_desktop.batch.network.folder import NetworkFolder
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.ui.pages.network.importing import FEEDS
from tfs_desktop.ui.pages.results.exports import Export
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import column, label
from tfs_desktop.ui.widgets.waiting import Report
from tfs_desktop.ui.wizards.export_forms import FirstDate
from tfs_desktop.ui.wizards.feed_finding import find_feed

Write = Callable[[NetworkPlan, Report], list[str]]
"""Returns what was written, and then any warnings."""


def feed(parent: QWidget, opened: NetworkFolder) -> Write | None:
    title, likely = "The agency's feed, whose routes are replaced", find_feed(opened.feed, opened.path)
    if not (source := dialogs.file_to_open(parent, title, FEEDS, likely)):
        return None
    dialog = FirstDateDialog(parent)
    if not dialogs.run(dialog):
        return None
    first_date = dialog.first.date
    name = opened.path / results.RESULTS / (source.stem + results.PLANNED_FEED)
    if not (path := dialogs.file_to_save(parent, "The new feed", name, "GTFS feed (*.zip)", inputs=[source])):
        return None
    return lambda plan, progress: results.export_feed(
        opened, plan, source, path, progress, first_date=first_date
    )


def schedule(kind: Export, parent: QWidget, opened: NetworkFolder) -> Write | None:
    name, routes = (
        f"{opened.path.name}{kind.ending}{kind.suffix}",
        (one.path for one in opened.files.values()),
    )
    if not (path := dialogs.file_to_save(parent, kind.title, name, kind.kinds, inputs=routes)):
        return None
    return lambda plan, progress: [f"Saved {path}", *results.export_schedule(opened, plan, path, progress)]


class FirstDateDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export to GTFS")
        self.first = FirstDate()
        buttons, _ = dialogs.ok_and_cancel(self)
        words = label("The new timetables replace the old ones on all the feed's dates of this type of day.")
        self.setLayout(column(words, self.first, buttons, spacing=12, margins=(16, 16, 16, 12)))
