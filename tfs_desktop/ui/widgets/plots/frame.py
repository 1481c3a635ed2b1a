"""What every plot has around its data: title, legend, axes, hover text, theme, and copying as an image."""

from collections.abc import Iterable
from html import escape

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QGuiApplication, QImage, QKeySequence, QPainter, QPalette
from PySide6.QtWidgets import (
    QLabel,
    QMenu,
    QSplitter,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import column, label, row, split
from tfs_desktop.ui.widgets.plots.axes import RAMP, AxisView


class PlotFrame(QWidget):
    """All text given to it is shown as typed, never as markup."""

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.x_axis, self.y_axis = AxisView("bottom"), AxisView("left")
        self.view = pg.PlotWidget(axisItems={"bottom": self.x_axis, "left": self.y_axis}, enableMenu=False)
        self.item: pg.PlotItem = self.view.getPlotItem()
        self.item.hideButtons()
        self.item.layout.setContentsMargins(4, 8, 16, 4)
        self.view.setAntialiasing(True)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.view.scene().sigMouseMoved.connect(self._hover)
        self._colour_bar: pg.ColorBarItem | None = None
        self._title = label()
        font = self._title.font()
        font.setBold(True)
        self._title.setFont(font)
        self.legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.legend.hide()
        self._hint = QLabel(textFormat=Qt.TextFormat.PlainText, margin=8)
        self._hint.hide()
        self._hint.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self._hint.setAutoFillBackground(True)
        QVBoxLayout(self.view).addWidget(self._hint, alignment=Qt.AlignmentFlag.AlignCenter)
        self._menu_button = self._make_menu_button()
        self._lay_out()
        self.set_title(title)
        self.set_axes(Axis(), Axis())
        self._follow_theme()

    def set_title(self, title: str) -> None:
        self._title.setText(title)
        self.setAccessibleName(title)

    def set_axes(self, x: Axis, y: Axis, ramp: Axis | None = None) -> None:
        """The planner's zoom stays until an axis's limits change."""
        for view, axis, show in (self.x_axis, x, self.item.setXRange), (self.y_axis, y, self.item.setYRange):
            if axis.limits and axis.limits != view.axis.limits:
                show(*axis.limits, padding=0)
            view.show_axis(axis)
        self.item.invertY(y.names is not None)
        if ramp is not None:
            self._show_ramp(ramp)

    def add_controls(self, *controls: QWidget) -> None:
        """Put widgets that choose what is plotted in the heading."""
        for control in controls:
            self._heading.insertWidget(self._heading.count() - 1, control)

    def add_footer(self, footer: QWidget) -> None:
        self._column.addWidget(footer)

    def squeeze(self) -> None:
        """For a plot with little height: the legend goes beside the title."""
        self.setMinimumHeight(100)
        self._title.setWordWrap(False)
        self._heading.setStretch(0, 0)
        self._heading.insertWidget(1, self.legend, 1)
        policy = self.legend.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.legend.setSizePolicy(policy)
        self.item.layout.setContentsMargins(4, 2, 16, 0)

    def set_hint(self, hint: str) -> None:
        """Words in the middle of a plot that has nothing to show. Empty for none."""
        self._hint.setText(hint)
        self._hint.setVisible(bool(hint))

    def set_legend(self, entries: Iterable[tuple[str, str, str]]) -> None:
        """Each is a name, its colour and its sign."""
        texts = [
            f'<span style="color:{colour}">{sign}</span>&nbsp;{escape(name).replace(" ", "&nbsp;")}'
            for name, colour, sign in dict.fromkeys(entries)
        ]
        self.legend.setText(" &nbsp;&nbsp; ".join(texts))
        self.legend.setVisible(bool(texts))

    def _show_ramp(self, ramp: Axis) -> None:
        assert ramp.limits is not None
        if self._colour_bar is None:
            self._colour_bar = pg.ColorBarItem(colorMap=RAMP, interactive=False, width=12)
            self.item.layout.addItem(self._colour_bar, 2, 5)
            self.item.layout.setColumnFixedWidth(4, 8)
        self._colour_bar.setLevels(ramp.limits)
        self._colour_bar.getAxis("right").setTicks([ramp.ticks(*ramp.limits, ramp.limits[1] / 6)])
        self._colour_bar.getAxis("left").setLabel(escape(ramp.title))
        self._follow_theme()

    def describe(self, x: float, y: float) -> str:
        """The hover text at a point of the data; empty for none."""
        return ""

    def data_at(self, position: QPointF) -> QPointF:
        """The point of the data under a pixel of `view`."""
        return self.item.getViewBox().mapSceneToView(self.view.mapToScene(position.toPoint()))

    def reset_zoom(self) -> None:
        self.item.enableAutoRange()
        if limits := self.x_axis.axis.limits:
            self.item.setXRange(*limits, padding=0)
        if limits := self.y_axis.axis.limits:
            self.item.setYRange(*limits, padding=0)

    def image(self) -> QImage:
        """The plot with its title and legend, at twice the screen's size so that it prints well."""
        image = QImage(self.size() * 2, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(2)
        image.fill(self.palette().base().color())
        self._menu_button.hide()
        with QPainter(image) as painter:
            self.render(painter, QPoint())
        self._menu_button.show()
        return image

    def copy_image(self) -> None:
        QGuiApplication.clipboard().setImage(self.image())

    def save_image(self) -> None:
        name = (
            "".join(letter for letter in self._title.text() if letter.isalnum() or letter in " -") or "Plot"
        )
        path = dialogs.file_to_save(self, "Save image", f"{name}.png", "PNG image (*.png)")
        if path and not self.image().save(str(path)):
            dialogs.tell(self, "The image could not be saved.", "Choose a folder that you can write to.")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_theme()
        super().changeEvent(event)

    def _make_menu_button(self) -> QToolButton:
        menu = QMenu(self)
        for text, slot in (
            ("&Copy image", self.copy_image),
            ("&Save image…", self.save_image),
            ("&Reset zoom", self.reset_zoom),
        ):
            self.addAction(menu.addAction(text, slot))
        self.actions()[0].setShortcut(QKeySequence.StandardKey.Copy)
        self.actions()[0].setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setText("Image ")
        button.setToolTip("Copy or save this plot, or reset its zoom. Drag to pan; turn the wheel to zoom.")
        button.setMenu(menu)
        policy = button.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        button.setSizePolicy(policy)
        return button

    def _lay_out(self) -> None:
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.setMinimumSize(240, 170)
        self._heading = row((self._title, 1), self._menu_button, spacing=10)
        self._column = column(self._heading, self.legend, (self.view, 1), spacing=0, margins=(10, 4, 4, 2))
        self.setLayout(self._column)

    def _follow_theme(self) -> None:
        self.view.setBackground(self.palette().base().color())
        axes = [self.x_axis, self.y_axis]
        if self._colour_bar is not None:
            axes += [self._colour_bar.getAxis("left"), self._colour_bar.getAxis("right")]
        for axis in axes:
            axis.setPen(colours.GREY)
            axis.setTextPen(self.palette().text().color())

    def _hover(self, position: QPointF) -> None:
        box = self.item.getViewBox()
        point = box.mapSceneToView(position)
        text = self.describe(point.x(), point.y()) if box.sceneBoundingRect().contains(position) else ""
        tip = f'<p style="white-space:pre">{escape(text)}</p>' if text else ""
        QToolTip.showText(self.view.mapToGlobal(self.view.mapFromScene(position)), tip, self.view)


def stack(upper: PlotFrame, lower: PlotFrame) -> QSplitter:
    """One plot above a smaller one, with the same horizontal axis."""
    lower.squeeze()
    lower.item.setXLink(upper.item)
    for plot in (upper, lower):
        plot.item.setMouseEnabled(y=False)
        plot.y_axis.kept_width = 4 * plot.fontMetrics().height() + 6
    return split((upper, 700), (lower, 300), upright=True, handle=1)
