"""Colours that people with any common colour blindness can tell apart, on a light or a dark ground."""

import pyqtgraph as pg
from PySide6.QtGui import QColor

# Okabe and Ito's palette, without the black and the yellow that each vanish on one of the two grounds.
BLUE = "#0b7fc4"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#8c8c8c"
"""Today's timetable, in every plot."""

SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def faint(colour: str, alpha: int) -> QColor:
    """See-through, so that it suits either ground. `alpha` is out of 255."""
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


def ramp() -> pg.ColorMap:
    """From little to much: the middle of viridis, whose ends are lost on a dark or a light ground."""
    return pg.ColorMap(None, ["#54368f", "#38619c", "#25858e", "#22a884", "#6ccd5a", "#e3d820"])
