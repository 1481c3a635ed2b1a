import os
import re
import subprocess
import sys
from pathlib import Path

from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication, QLabel, QTabWidget

from tests.ui.hands import (
    click,
    click_cell,
    fill_in,
    open_tab,
    paste,
    press,
    retype,
    settle,
    small_line,
    state_of,
    write,
)
from tfs_desktop import resources
from tfs_desktop.project import schema
from tfs_desktop.project.edits import references
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.ui.shell.steps import TITLES
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.theme import Theme


def test_a_line_is_built_from_nothing_solved_edited_undone_saved_and_reopened(
    window, planner, qtbot, tmp_path
):
    document, sidebar = window.document, window.workspace.sidebar
    click(window, "New project")
    assert {state_of(sidebar, title)[0] for title in ("Line", "Fleet", "Demand", "Rules", "Solve")} == {
        "todo"
    }
    assert state_of(sidebar, "Today's timetable") == ("", "Optional")
    click(window, "Type the stops")
    write("A\tAlder\nB\tBirch\nC\tCedar\n")
    planner.will(fill_in(End_to_end="10"))
    click(window, "Add an all-stop pattern…")
    assert state_of(sidebar, "Line") == ("good", "3 stops, 1 pattern")

    click(window, "Next: Fleet")
    click(window, "Type them in")
    write("Bus\t30\t50\n")
    open_tab(window.workspace.page("Fleet"), "Terminals and deadheads")
    click(window, "Add deadhead")
    write("C\tA\t8\n")
    click(window, "Next: Today's timetable")
    planner.will(fill_in(From="7:00", To="7:30", Every="15"))
    click(window, "From a headway…")

    click(window, "Next: Demand")
    QGuiApplication.clipboard().setText(
        "Origin\tDestination\tTime\tRiders\tMinutes\nA\tC\t7:10\t20\t0\nB\tC\t7:30\t10\t0\n"
    )
    click(window, "Paste from Excel")

    click(window, "Next: Rules")
    rules = window.workspace.page("Rules")
    retype(rules.fields[schema.START].input, "7:00")
    write("\t7:30\t\t\tN")
    assert {state_of(sidebar, title)[0] for title in TITLES[1:6]} == {"good"}

    press("F5")
    settle(qtbot, window)
    (run,) = document.project.runs
    # Today's two trips are the budget, and each of the two can meet its riders exactly.
    assert [trip.departure for trip in run.trips[""]] == [430, 445] and run.new.evaluation.mean_wait == 0
    assert state_of(sidebar, "Results") == ("good", "1 run")

    press("Ctrl+4")
    click_cell(window.workspace.page("Demand").riders.table, 0, 4)
    paste("45")
    assert state_of(sidebar, "Results") == ("warning", "1 run, out of date")
    press("Ctrl+Z")
    assert state_of(sidebar, "Results") == ("good", "1 run")

    planner.will_choose(tmp_path / "new line.xlsx")
    press("Ctrl+S")
    press("Ctrl+W")
    assert not document.is_open
    click(window, "new line")
    assert document.project.stop_names == ("Alder", "Birch", "Cedar") and not document.faults
    assert document.project.runs[0].trips == run.trips and document.is_solved


def test_closing_during_a_solve_ends_cleanly(window, planner, own_folders, monkeypatch):
    def until_stopped(*arguments, stop, **options):
        while not stop.is_set():  # However fast the solver is, it is at work when the window closes.
            run = solve_project(*arguments, stop=stop, **options)
        return run

    monkeypatch.setattr("tfs_desktop.ui.pages.solving.page.solve_project", until_stopped)
    window.document.load(small_line(), modified=True)
    window.menus.run("solve")
    QApplication.processEvents()
    assert state_of(window.workspace.sidebar, "Solve")[1] == "Working…"
    planner.will("Stop it", "Don't save")
    assert window.close() and "solve is running" in planner.read[0]
    assert not window.workspace.work_in_progress() and not list(own_folders.glob("recovery/*"))


def test_the_window_appears_before_the_heavy_libraries_load():
    script = (
        "import sys; from tfs_desktop.ui import app; a = app._make_application();"
        "w = app.MainWindow(); w.show();"
        "print(*{'numpy', 'pandas', 'pyscipopt', 'pyqtgraph', 'openpyxl'} & set(sys.modules))"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[3])}
    assert not subprocess.check_output([sys.executable, "-c", script], env=environment).strip()


def test_every_tab_fits_a_small_screen_and_shows_markup_as_text(window, qtbot):
    markup, project = "<h1>x</h1>", small_line()
    for sheet, old in ((schema.STOPS, "A"), (schema.PATTERNS, "Local"), (schema.VEHICLES, "Bus")):
        project = references.renamed(project, sheet, old, markup)
    window.showNormal()
    window.resize(1366, 697)  # What is left of 1366x768 by the title bar and the task bar.
    window.document.load(project.with_cells(schema.DEMAND, {(0, "Riders"): markup}), name=markup)
    for title in TITLES:
        page = window.workspace.go_to(title)
        tabs = page.findChild(QTabWidget)
        for at in range(tabs.count() if tabs else 1):
            tabs and tabs.setCurrentIndex(at)
            QApplication.processEvents()
            assert page.size() == page.parentWidget().size(), (title, at)
    settle(qtbot, window)
    assert window.size().toTuple() == (1366, 697)
    shown = [label for label in window.findChildren(QLabel) if markup in label.text()]
    assert shown and all(label.textFormat() == Qt.TextFormat.PlainText for label in shown)


def test_the_theme_and_the_layout_are_remembered(make_window, request, qapp):
    palette = qapp.palette()
    request.addfinalizer(lambda: qapp.setPalette(palette))
    window = make_window()
    window.menus.run(Theme.DARK)
    assert theme.is_dark()
    window.showNormal()
    window.resize(720, 560)
    window.close()
    window = make_window()
    assert window.size().toTuple() == (720, 560) and window.menus.actions[Theme.DARK].isChecked()


def test_help_opens_at_the_page_in_use_and_follows_links_offline(window):
    window.document.load(small_line())
    window.workspace.go_to("Rules")
    window.menus.run("help")
    browser = window.help.browser
    assert browser.cursorForPosition(QPoint(30, 12)).block().text() == "Rules"
    browser.anchorClicked.emit(QUrl("installing.md"))
    assert browser.toPlainText().startswith(window.help.contents.currentItem().text())
    assert window.help.contents.currentRow() > 0


def test_help_shows_every_paragraph_and_reaches_a_late_section(window, qtbot):
    window.show_help("Network")
    qtbot.wait(100)
    browser = window.help.browser
    assert browser.cursorForPosition(QPoint(30, 12)).block().text() == "Network"
    blocks = map(browser.document().findBlockByNumber, range(browser.document().blockCount()))
    assert [block.text() for block in blocks if block.text() and not block.layout().lineCount()] == []


def test_the_guide_has_a_section_for_each_page_and_no_dead_link():
    guide = resources.help_page("guide").read_text(encoding="utf-8")
    assert set(TITLES) <= set(re.findall(r"^## (.+)", guide, re.MULTILINE))
    assert [link for link in re.findall(r"\]\(([^)#]+)", guide) if not (resources.HELP / link).exists()] == []


def test_about_shows_the_licences(window, planner):
    def read(dialog):
        (qt,) = dialog.titles.findItems("Qt and Qt for Python", Qt.MatchFlag.MatchExactly)
        dialog.titles.setCurrentItem(qt)
        assert "LGPL" in dialog.text.toPlainText()
        dialog.accept()

    planner.will(read)
    window.menus.run("about")
