"""Works the widgets as a planner does: with keys and clicks."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QTabWidget

from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.ui.shell.sidebar import MARK, WORDS
from tfs_desktop.ui.shell.steps import TITLES
from tfs_desktop.ui.state.tasks import Task

KEYS = {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}


def small_line():
    """Four stops, two patterns, two days; sound, and solved in a moment."""
    rows = {
        schema.STOPS: {"Stop ID": list("ABCD"), "Name": ["Alder", "Birch", "Cedar", "Dune"]},
        schema.PATTERNS: {"Stop ID": list("ABCD"), "Local": [0, 2, 5, 9], "Express": [0, None, None, 7]},
        schema.VEHICLES: [{"Vehicle": "Bus", "Seats": 10, "Capacity": 20}],
        schema.DEMAND: {
            "Day": ["Mon", "Mon", "Tue", "Tue"],
            "Origin": list("ABAC"),
            "Destination": list("DCBD"),
            "Time": ["7:00", "7:10", "7:05", "7:20"],
            "Riders": [8, 3, 4, 6],
        },
        schema.TIMETABLE: {"Departure": ["7:00", "7:20"], "Pattern": "Local", "Vehicle": "Bus"},
    }
    project = Project().with_settings({**schema.PAPER_SETTING, schema.START: "7:00", schema.END: "7:30"})
    for sheet, table in rows.items():
        project = project.with_table(sheet, table)
    return project


def cells(project, sheet):
    """The table as the planner reads it."""
    table = project.table(sheet)
    return [
        [sheet.field(name).format(cell) for name, cell in row.items()] for row in table.to_dict("records")
    ]


def column(project, sheet, name):
    return [sheet.field(name).format(cell) for cell in project.table(sheet)[name].tolist()]


def focused():
    """Without a window manager, nothing gives the focus back when a dialog closes."""
    if QApplication.focusWidget() is None or not QApplication.focusWidget().isVisible():
        (window,) = (w for w in QApplication.topLevelWidgets() if w.inherits("QMainWindow") and w.isVisible())
        window.activateWindow()
        QApplication.processEvents()
        return window.focusWidget() or window
    return QApplication.focusWidget()


def write(text):
    """Types into whatever has the focus."""
    for letter in text:
        QTest.keyClick(focused(), KEYS.get(letter, letter))
        QApplication.processEvents()
    QApplication.processEvents()


def press(keys):
    combination = QKeySequence(keys)[0]
    QTest.keyClick(focused(), combination.key(), combination.keyboardModifiers())
    QApplication.processEvents()


def click(parent, text):
    (found,) = (
        each
        for each in parent.findChildren(QAbstractButton)
        if each.isVisible() and text in (each.text(), each.accessibleName())
    )
    assert found.isEnabled()
    QTest.mouseClick(found, Qt.MouseButton.LeftButton)
    QApplication.processEvents()


def open_tab(page, title):
    tabs = page.findChild(QTabWidget)
    bar = tabs.tabBar()
    at = [bar.tabText(at) for at in range(bar.count())].index(title)
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(at).center())
    QApplication.processEvents()


def click_cell(table, row, column, modifier=Qt.KeyboardModifier.NoModifier):
    index = table.model().index(row, column)
    table.scrollTo(index)
    table.setFocus()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, table.visualRect(index).center())


def select(table, top, left, bottom, right):
    click_cell(table, top, left)
    click_cell(table, bottom, right, Qt.KeyboardModifier.ShiftModifier)


def paste(text):
    QGuiApplication.clipboard().setText(text)
    press("Ctrl+V")


def retype(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)


def fill_in(**texts):
    """An answer for `planner.will`: fills a form, whose field "End to end" is End_to_end, and presses OK."""

    def answer(dialog):
        for name, text in texts.items():
            field = dialog.inputs[name.replace("_", " ")]
            field.setCurrentText(text) if field.inherits("QComboBox") else retype(field, text)
        assert dialog.ok.isEnabled(), dialog.verdict.text()
        dialog.ok.click()

    return answer


def settle(qtbot, window):
    qtbot.waitUntil(lambda: not any(task.running for task in window.findChildren(Task)), timeout=120_000)


def state_of(sidebar, title):
    item = sidebar.item(TITLES.index(title))
    return item.data(MARK), item.data(WORDS)
