"""A chart as data: two axes and series of marks. It says nothing of the medium that shows it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver_core.arrays import Floats
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.plots import colours

_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360)
_SIGNS = {"s": "■", "d": "◆", "t": "▼", "t1": "▲", "star": "★"}


@dataclass(frozen=True)
class Axis:
    """Of plain numbers, unless it is a clock or has names. Put the unit in the title."""

    title: str = ""
    whole: bool = False
    clock: bool = False
    """Minutes from midnight, which may pass 24:00."""
    names: Sequence[str] | None = None
    """Of 0, 1, 2, …, or else of `places`. An upright axis of names runs downwards."""
    places: Sequence[float] | None = None
    """Where not all names fit, those listed first are written."""
    from_zero: bool = False
    """Keeps zero in view, so that differences look as large as they are."""
    limits: tuple[float, float] | None = None
    """None fits the series."""

    def ticks(self, low: float, high: float, room: float) -> list[tuple[float, str]]:
        """The values to label, at least `room` apart, and their labels."""
        if not 0 < room < math.inf:
            return []
        if self.names is not None:
            written: list[tuple[float, str]] = []
            for place, name in zip(self.places or range(len(self.names)), self.names, strict=True):
                if low <= place <= high and all(abs(place - other) >= room for other, _ in written):
                    written.append((place, name))
            return written
        if self.clock:
            step: float = next((one for one in _CLOCK_STEPS if one >= room), 720 * math.ceil(room / 720))
            low = max(low, 0)
        else:
            power = 10.0 ** math.floor(math.log10(max(room, self.whole)))
            step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= room)
        values = (step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)).tolist()
        decimals = max(0, -math.floor(math.log10(step)))
        return [(one, self.describe(one) if self.clock else f"{one:z,.{decimals}f}") for one in values]

    def describe(self, value: float) -> str:
        if self.names is not None:
            return self.names[round(value)] if 0 <= round(value) < len(self.names) else ""
        if self.clock:
            return format_time(value, seconds=False)
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 2):g}"


CLOCK = Axis(clock=True)


class Mark(Enum):
    LINE = auto()
    POINTS = auto()
    BARS = auto()
    """Upright, from `base` to y."""
    SPANS = auto()
    """Level bars, from `base` to x."""
    AREA = auto()
    """Faint, between `base` and y."""
    LEVEL = auto()
    """A dashed line across the chart at y, such as a capacity."""


@dataclass(eq=False)
class Series:
    """One without a name stays out of the legend. NaN leaves a hole."""

    name: str
    x: Any
    y: Any
    """Any sequences of numbers, which are kept as arrays."""
    colour: str = colours.BLUE
    mark: Mark = Mark.LINE
    base: Any = 0.0
    size: float | None = None
    """A line's width or a point's, in pixels; a bar's thickness, along its axis."""
    symbol: str | None = None
    """At each point: o, s, d, t, t1 or star."""
    dashed: bool = False
    tips: Sequence[str] | None = None
    """Hover text for each point, in place of its coordinates."""
    subjects: Sequence[object] | None = None
    """What each point stands for, where a click on it should tell."""

    def __post_init__(self) -> None:
        self.x, self.y = np.asarray(self.x, float), np.asarray(self.y, float)
        self.size = self.size or {Mark.POINTS: 10, Mark.BARS: 0.8, Mark.SPANS: 0.7}.get(self.mark, 2)

    @property
    def sign(self) -> str:
        """For a legend."""
        if self.mark is Mark.POINTS:
            return _SIGNS.get(self.symbol or "", "●")
        if self.dashed or self.mark is Mark.LEVEL:
            return "╍╍"
        return "━━" if self.mark is Mark.LINE else "■"

    def boxes(self) -> Floats:
        """For each point, the least and most x, then the least and most y, that its mark covers."""
        assert self.size is not None
        x, y, half = self.x, self.y, self.size / 2
        if self.mark is Mark.BARS:
            return np.array([x - half, x + half, np.minimum(self.base, y), np.maximum(self.base, y)])
        if self.mark is Mark.SPANS:
            return np.array([np.minimum(self.base, x), np.maximum(self.base, x), y - half, y + half])
        return np.array([x, x, y, y])


def steps(
    name: str,
    edges: ArrayLike,
    y: ArrayLike,
    colour: str = colours.BLUE,
    mark: Mark = Mark.LINE,
    tips: Sequence[str] | None = None,
) -> Series:
    """A level for each interval between `edges`. Hovering anywhere along one gives its tip."""
    edges = np.asarray(edges, float)
    x = np.column_stack([edges[:-1], (edges[:-1] + edges[1:]) / 2, edges[1:]]).ravel()
    return Series(name, x, np.repeat(y, 3), colour, mark, tips=tips and np.repeat(tips, 3).tolist())


def level(name: str, y: float, colour: str = colours.GREY) -> Series:
    return Series(name, [np.nan], [y], colour, Mark.LEVEL)


@dataclass(frozen=True)
class Drawing:
    title: str
    x: Axis = Axis()
    y: Axis = Axis()
    series: Sequence[Series] = ()
    """Later ones lie on top."""
    ramp: Axis | None = None
    """What `colours.RAMP` stands for, with its limits."""
