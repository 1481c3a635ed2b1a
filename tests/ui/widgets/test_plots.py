import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPalette, QTextDocument
from PySide6.QtWidgets import QFileDialog

from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.ui.widgets.plots.heat_map import HeatMap
from tfs_desktop.ui.widgets.plots.plot import Plot


def shown(qtbot, plot):
    qtbot.addWidget(plot)
    plot.resize(600, 400)
    plot.show()
    plot.grab()
    return plot


def waits(qtbot, name="New"):
    series = [
        Series("Range", [420, 1530], [8, 9], mark=Mark.AREA, base=np.array([2, 3])),
        Series(name, [420, 900, 1530], [4, np.nan, 6.5], subjects="abc"),
        Series("Bars", [1000], [5], mark=Mark.BARS, size=100),
    ]
    plot = Plot()
    plot.draw(Drawing("Waits", Axis("Time", clock=True), Axis("Wait (min)"), series))
    return shown(qtbot, plot)


def test_hover_gives_the_nearest_value_with_its_units(qtbot):
    plot = waits(qtbot)
    assert plot.describe(1528, 6.4) == "New\nTime: 25:30\nWait (min): 6.5"
    assert plot.describe(1040, 1).startswith("Bars")
    assert plot.describe(700, 6) == ""


def test_a_click_names_the_point(qtbot):
    plot = waits(qtbot)
    place = plot.view.mapFromScene(plot.item.getViewBox().mapViewToScene(QPointF(1530, 6.5)))
    with qtbot.waitSignal(plot.clicked) as click:
        qtbot.mouseClick(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert click.args == ["c"]


def test_names_are_not_markup(qtbot):
    plot, legend = waits(qtbot, "<b>A&B</b>"), QTextDocument()
    legend.setHtml(plot.legend.text())
    assert "<b>A&B</b>" in legend.toPlainText()


def test_images_follow_the_theme_and_copy_and_save(qtbot, tmp_path, monkeypatch):
    plot = waits(qtbot)
    palette = plot.palette()
    palette.setColor(QPalette.ColorRole.Base, QColor("#202020"))
    plot.setPalette(palette)
    plot.copy_image()
    assert QGuiApplication.clipboard().image().pixelColor(1180, 400).name() == "#202020"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "waits"), ""))
    plot.save_image()
    assert QImage(str(tmp_path / "waits.png")).width() == 1200
    QGuiApplication.clipboard().clear()


def test_heat_map_hover_names_the_cell(qtbot):
    plot = HeatMap("Flows", "To", "From", "Riders")
    plot.show_values(
        np.array([[np.nan, 3, 4], [np.nan, np.nan, 1.5]]), ["A", "B"], ["A", "B", "C"], tip="{} to {}".format
    )
    shown(qtbot, plot)
    assert plot.describe(2.2, 0.9) == "1 to 2"
    assert plot.describe(0, 0) == plot.describe(7, 0) == ""
