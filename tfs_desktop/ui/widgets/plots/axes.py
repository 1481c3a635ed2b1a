"""Axes for numbers, clock times and named things such as stops."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt


class NumberAxis(pg.AxisItem):
    """Plain numbers with thousands separators: no exponents and no SI prefixes."""

    def __init__(self, orientation: str, *, whole: bool = False) -> None:
        super().__init__(orientation)
        self._whole = whole
        self.enableAutoSIPrefix(False)
        if orientation == "bottom":  # A label at either end may overhang by this many pixels.
            self.setStyle(hideOverlappingLabels=14)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        if high == low or size <= 0:
            return []
        return [(self._step(abs(high - low) * self._label_pixels() / size), 0)]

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

    def describe(self, value: float) -> str:
        """The value as a hover shows it."""
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 2):g}"

    def _label_pixels(self) -> float:
        return 32 if self.orientation in ("left", "right") else 60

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
        self._short = [metrics.elidedText(name, Qt.TextElideMode.ElideRight, self._WIDEST) for name in names]
        self._widest = max(map(metrics.horizontalAdvance, self._short), default=0)
        if self.orientation == "left":
            self.setWidth(self._widest + 12 + (metrics.height() if self.labelText else 0))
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

    def _label_pixels(self) -> float:
        return 18 if self.orientation in ("left", "right") else self._widest + 16

    def _step(self, least: float) -> float:
        return max(1, math.ceil(least))
