"""The report's diagrams: a direction's trips and loads down its stops, and the vehicles' days."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.pdf.paper import FAINT, INK, Paper
from tfs_desktop.project.runs.run import Journey, Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.tables import journeys_of

# Okabe and Ito's colours, and dashes that tell the patterns apart on a printer without colour.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ((0, 0), (1.6, 0.8), (0.4, 0.7), (3, 0.8), (0.8, 1.4))
_BARS = ("#0072b2", "#f0b94d")
"""By direction: dark and light, to differ in grey too."""
_LOAD, _PEAK_LOAD = "#5c6570", "#c3c9d1"
_NAMES, _LOADS, _GUTTER, _AXIS, _LINE = 38, 32, 6, 9, 3.4
_CLOSEST_NAMES = 2.9
_TIME_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360)
_TALLEST, _BLOCK_ROW, _AROUND, _TICK_ROOM = 88, 4.4, 26, 11.5


def room(run: Run, name: str) -> float:
    """The least height that `draw_line` needs."""
    return _AROUND + min(_height(run, name), 0.6 * _TALLEST)


def _height(run: Run, name: str) -> float:
    return min(_TALLEST, max(40, 9 * len(run.directions[name].stop_ids)))


def draw_line(paper: Paper, run: Run, name: str) -> None:
    """A direction's trips against time and, beside them, the fullest trip's load."""
    journeys, stops = journeys_of(run, name), run.directions[name].stop_names
    patterns = list(dict.fromkeys(journey.trip.pattern for journey in journeys))
    if len(patterns) > len(_COLOURS):  # Too many to tell apart.
        patterns = []
    _legend(paper, patterns)
    top, left = paper.y + _AXIS, paper.l_margin + _NAMES
    height = min(paper.page_break_trigger - top - 8, _height(run, name))
    levels = np.linspace(top, top + height, len(stops))
    right = paper.w - paper.r_margin - _LOADS - _GUTTER

    paper.style(7, FAINT)
    for stop in _named_stops(journeys, levels):
        paper.label(paper.l_margin, levels[stop], _NAMES - 2, stops[stop], "R")
        paper.rule(left, levels[stop], right, levels[stop], "#e8ebee")
    _trips(paper, journeys, patterns, levels, left, right)
    _loads(paper, journeys, levels, right + _GUTTER)
    paper.set_y(top + height + 3)
    if len(run.new.evaluation.directions[name].days) > 1:
        paper.paragraph("Loads are dark for the mean of the days, and light for the fullest day.", 7.5, FAINT)


def _named_stops(journeys: Sequence[Journey], levels: Floats) -> list[int]:
    """As many as have room: first those where the most trips start or end."""
    ends = Counter(stop for one in journeys for stop in (one.stops[0], one.stops[-1]))
    named: list[int] = []
    for stop in [*(stop for stop, _ in ends.most_common()), *range(len(levels))]:
        if all(abs(levels[stop] - levels[other]) >= _CLOSEST_NAMES for other in named):
            named.append(stop)
    return named


def room_for_blocks(run: Run) -> float:
    return _AROUND + min(_BLOCK_ROW * len(run.new.evaluation.blocks), 2 * _TALLEST)


def draw_blocks(paper: Paper, run: Run) -> None:
    """A row for each vehicle, with a bar for each of its trips."""
    blocks, directions = run.new.evaluation.blocks, list(run.directions)
    _legend(paper, [name or "Trips" for name in directions], bars=True)
    top, left, right = paper.y + _AXIS, paper.l_margin + _NAMES, paper.w - paper.r_margin
    row = (room_for_blocks(run) - _AROUND) / len(blocks)
    ticks = _time_axis(paper, run.new.journeys, np.array([top, top + row * len(blocks)]), left, right)
    named = spread(len(blocks), int(row * len(blocks) / _LINE)) if row < _LINE else range(len(blocks))
    for at, block in enumerate(blocks):
        middle = top + (at + 0.5) * row
        if at in named:
            paper.label(paper.l_margin, middle, _NAMES - 2, f"{block.vehicle}, block {block.name}", "R")
        spans = np.interp([(leg.trip.departure, leg.arrival) for leg in block.trips], ticks, [left, right])
        paper.rule(spans[0, 0], middle, spans[-1, 1], middle, FAINT)
        for leg, (start, end) in zip(block.trips, spans, strict=True):
            paper.set_fill_color(_BARS[directions.index(leg.direction)])
            paper.rect(start, middle - 0.3 * row, end - start, 0.6 * row, "F")
    paper.set_y(top + row * len(blocks) + 3)


def spread(count: int, most: int) -> list[int]:
    """Up to `most` evenly spaced positions, with the first and the last."""
    step = -((1 - count) // (most - 1))
    return sorted({round(place) for place in np.linspace(0, count - 1, (count - 1) // step + 1)})


def _time_axis(
    paper: Paper, journeys: Sequence[Journey], levels: Floats, left: float, right: float
) -> Floats:
    """Returns the times at its two ends."""
    first, last = min(one.trip.departure for one in journeys), max(one.arrival for one in journeys)
    step = next((step for step in _TIME_STEPS if (last - first) / step <= (right - left) / _TICK_ROOM), 720)
    grain = min(step, 60)
    ticks = first // grain * grain + step * np.arange(-((first // grain * grain - last) // step) + 1)
    _axis(paper, "Time", [format_time(tick) for tick in ticks], levels, left, right)
    return ticks[[0, -1]]


def _trips(
    paper: Paper, journeys: list[Journey], patterns: list[str], levels: Floats, left: float, right: float
) -> None:
    ends = _time_axis(paper, journeys, levels, left, right)
    for journey in journeys:
        across = np.interp(journey.times[journey.stops], ends, [left, right])
        points = list(zip(across, levels[journey.stops], strict=True))
        style = patterns.index(journey.trip.pattern) if patterns else 0
        _stroke(paper, points, style, 0.3 if len(journeys) < 60 else 0.15)


def _loads(paper: Paper, journeys: list[Journey], levels: Floats, left: float) -> None:
    usual, peak = np.nan_to_num([(journey.loads, journey.peak_loads) for journey in journeys]).max(axis=0)
    power = 10 ** math.floor(math.log10(max(peak.max(), 2)))
    most = math.ceil(max(peak.max(), 2) / power) * power
    ticks = [f"{load:,g}" for load in (0, most / 2, most)]
    _axis(paper, "Most riders on a trip", ticks, levels, left, left + _LOADS)
    for loads, colour in ((peak, _PEAK_LOAD), (usual, _LOAD)):
        # A load holds from its stop to the next.
        outline = zip(
            np.repeat(left + _LOADS * loads[:-1] / most, 2), np.repeat(levels, 2)[1:-1], strict=True
        )
        paper.set_fill_color(colour)
        paper.polygon([(left, levels[0]), *outline, (left, levels[-1])], style="F")


def _axis(paper: Paper, title: str, ticks: Sequence[str], levels: Floats, left: float, right: float) -> None:
    paper.style(7.5, INK)
    paper.label(left - 3, levels[0] - 6.5, right - left + 6, title, "C")
    paper.style(7, FAINT)
    for x, tick in zip(np.linspace(left, right, len(ticks)), ticks, strict=True):
        paper.rule(x, levels[0] - 1, x, levels[-1])
        paper.label(x - 7, levels[0] - 2.8, 14, tick, "C")


def _legend(paper: Paper, patterns: list[str], *, bars: bool = False) -> None:
    paper.style(8)
    across = 4 if max(map(len, patterns), default=0) <= 16 else 2
    for number, pattern in enumerate(patterns):
        row, column = divmod(number, across)
        x, y = paper.l_margin + column * paper.epw / across, paper.y + 2 + 4 * row
        if bars:
            paper.set_fill_color(_BARS[number])
            paper.rect(x, y - 1.2, 8, 2.4, "F")
        else:
            _stroke(paper, [(x, y), (x + 8, y)], number, 0.4)
        paper.label(x + 10, y, paper.epw / across - 12, pattern)
    paper.ln(4 * math.ceil(len(patterns) / across) + 1)


def _stroke(paper: Paper, points: list[tuple[float, float]], pattern: int, width: float) -> None:
    dash, gap = _DASHES[pattern % len(_DASHES)]
    with paper.local_context(draw_color=_COLOURS[pattern % len(_COLOURS)], line_width=width):
        paper.set_dash_pattern(dash, gap)
        paper.polyline(points)
