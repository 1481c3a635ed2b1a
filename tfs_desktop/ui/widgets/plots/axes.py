"""Axes for numbers, clock times and named things such as stops."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt


class NumberAxis(pg.AxisItem):
    """Plain numbers with thousands separators: no exponents and no SI prefixes."""

    def __init__(self, orientation: str, *, whole: bool = False) -> None:
        super().__init__(orientation)
        self._whole, self._kept_width = whole, 0
        self.enableAutoSIPrefix(False)
        if orientation == "bottom":  # A label at either end may overhang by this many pixels.
            self.setStyle(hideOverlappingLabels=14)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        if high == low or size <= 0:
            return []
        return [(self._step(abs(high - low) * self._label_pixels(size) / size), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(spacing))) if spacing > 0 else 0
        return [f"{value + 0.0:,.{decimals}f}" for value in values]

    def ticks(self, low: float, high: float, pixels: float) -> list[tuple[float, str]]:
        """For an axis of pyqtgraph's own to be labelled like this one."""
        return [
            tick
            for spacing, values in self.tickValues(low, high, pixels)
            for tick in zip(values, self.tickStrings(values, 1, spacing), strict=True)
        ]

    def keep_width(self, pixels: int) -> None:
        """Whatever its labels, so that plots above one another line up."""
        self._kept_width = pixels
        self.setWidth(pixels)

    def describe(self, value: float) -> str:
        """The value as a hover shows it."""
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 2):g}"

    def _label_pixels(self, length: float) -> float:
        """The room that a label takes along an axis of this length."""
        return min(32, max(length / 5, 13)) if self.orientation in ("left", "right") else 60

    def _step(self, least: float) -> float:
        least = max(least, 1) if self._whole else least
        power = 10.0 ** math.floor(math.log10(least))
        return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


class ClockAxis(NumberAxis):
    """Minutes from midnight as clock times, which may pass 24:00."""

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self.describe(value) if value >= 0 else "" for value in values]

    def describe(self, value: float) -> str:
        hours, minutes = divmod(round(value), 60)
        return f"{hours:02d}:{minutes:02d}"

    def _step(self, least: float) -> float:
        steps = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360)
        return next((step for step in steps if step >= least), 720 * math.ceil(least / 720))


class NameAxis(NumberAxis):
    """A name at each of 0, 1, 2, …; as many are written as there is room for."""

    _WIDEST = 130

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation, whole=True)
        self._names: list[str] = []
        self._short: list[str] = []
        self._widest = 0

    def set_names(self, names: Sequence[str]) -> None:
        metrics = pg.QtGui.QFontMetrics(self.font())
        self._names = list(names)
        margin = 12 + (metrics.height() if self.labelText else 0)
        room = self._kept_width - margin if self._kept_width else self._WIDEST
        self._short = [metrics.elidedText(name, Qt.TextElideMode.ElideRight, room) for name in names]
        self._widest = max(map(metrics.horizontalAdvance, self._short), default=0)
        if self.orientation == "left":
            self.setWidth(self._kept_width or self._widest + margin)
        self.picture = None
        self.update()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        return [
            (spacing, [value for value in values if 0 <= value < len(self._names)])
            for spacing, values in super().tickValues(low, high, size)
        ]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._short[round(value)] if 0 <= round(value) < len(self._short) else "" for value in values]

    def describe(self, value: float) -> str:
        return self._names[round(value)] if 0 <= round(value) < len(self._names) else ""

    def _label_pixels(self, length: float) -> float:
        return 14 if self.orientation in ("left", "right") else self._widest + 16

    def _step(self, least: float) -> float:
        return max(1, math.ceil(least))


class PlaceAxis(NameAxis):
    """An upright axis of names at uneven places. Where not all fit, those listed first are written."""

    def __init__(self, orientation: str = "left") -> None:
        super().__init__(orientation)
        self._places: list[float] = []

    def set_places(self, places: Sequence[float], names: Sequence[str]) -> None:
        self._places = list(places)
        self.set_names(names)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        room = (high - low) * (self._label_pixels(size) + 2) / max(size, 1)
        written: list[float] = []
        for place in self._places:
            if low <= place <= high and all(abs(place - other) >= room for other in written):
                written.append(place)
        return [(room, written)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._short[self._places.index(value)] for value in values]
