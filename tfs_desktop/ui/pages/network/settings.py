"""The ways in which the window changes a network's own workbook. Each says whether it saved a change."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from solver_core.network.data import Connection
from tfs_desktop.batch.network.folder import NetworkFolder
from tfs_desktop.files.network.workbook import explained, open_shared, save_shared
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.network.building import to_network
from tfs_desktop.project.network.schema import CONNECTIONS
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.ui.pages.network.settings_dialog import SettingsDialog
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.waiting import with_progress


def edit(parent: QWidget, opened: NetworkFolder) -> bool:
    return _ask(parent, opened, _read(parent, opened))


def add_connection(parent: QWidget, opened: NetworkFolder) -> bool:
    shared = _read(parent, opened)
    return _ask(parent, opened, shared, (len(shared.table(CONNECTIONS)), "From route"))


def weight(parent: QWidget, opened: NetworkFolder, links: Sequence[Connection]) -> bool:
    shared, rows = _with_rows(_read(parent, opened), links)
    return _ask(parent, opened, shared, (rows[0], "Riders"))


def set_share(
    parent: QWidget, opened: NetworkFolder, links: Sequence[Connection], share: float | None
) -> bool:
    """None is today's."""
    shared, rows = _with_rows(_read(parent, opened), links)
    cells: dict[tuple[int, str], object] = {}
    for row, link in zip(rows, links, strict=True):
        today = opened.today.today.connections[link]
        # Beside a number of riders, a blank would lift the rule.
        kept = today.connecting / today.arrivals if link.riders and today.arrivals else None
        cells[row, "Least share"] = kept if share is None else share
    try:
        with_progress(parent, "Saving", lambda _: _save(opened, shared.with_cells(CONNECTIONS, cells)))
    except BadProject as problem:
        raise explained(problem) from None
    return True


def _with_rows(shared: Shared, links: Sequence[Connection]) -> tuple[Shared, list[int]]:
    """And the position of each one's row. A new one goes at the end, where it overrules others."""
    names = [column.name for column in CONNECTIONS.columns[:5]]
    rows = {tuple(row[name] for name in names): at for at, row in shared.numbered(CONNECTIONS).items()}
    keys = [(one.from_route, one.from_direction, one.to_route, one.to_direction, one.stop) for one in links]
    new = {
        key: at
        for at, key in enumerate((key for key in keys if key not in rows), len(shared.table(CONNECTIONS)))
    }
    added = [dict(zip(names, key, strict=True)) for key in new]
    return shared.with_rows(CONNECTIONS, added), [(rows | new)[key] for key in keys]


def _read(parent: QWidget, opened: NetworkFolder) -> Shared:
    """Again, since it may have been edited in Excel."""
    return with_progress(parent, "Reading the settings", lambda _: open_shared(opened.path, opened.files))


def _ask(
    parent: QWidget, opened: NetworkFolder, shared: Shared, connection: tuple[int, str] | None = None
) -> bool:
    dialog = SettingsDialog(shared, opened.today, partial(_save, opened), parent)
    if connection:
        dialog.setModal(True)
        dialog.show()
        dialog.go_to(CONNECTIONS, *connection)
    return dialogs.run(dialog)


def _save(opened: NetworkFolder, shared: Shared) -> None:
    """Only what the network can be read with again. Raises `BadProject` otherwise."""
    members = {name: file.member for name, file in opened.files.items() if file.member}
    to_network(shared, members, opened.files.keys() - members.keys())
    save_shared(shared, opened.path)
