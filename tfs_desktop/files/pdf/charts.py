"""The report's two diagrams. Both run down the line's stops, so they share one column of names."""

import math
from collections.abc import Sequence

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.pdf.paper import FAINT, INK, Paper
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import format_time

# Okabe and Ito's colours, and dashes that tell the patterns apart on a printer without colour.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ((0, 0), (1.6, 0.8), (0.4, 0.7), (3, 0.8), (0.8, 1.4))
_LOAD, _PEAK_LOAD = "#5c6570", "#c3c9d1"
_NAMES, _LOADS, _GUTTER, _AXIS, _LINE = 38, 32, 6, 9, 3.4
_TIME_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360)
LEAST_HEIGHT = 70


def draw_line(paper: Paper, run: Run) -> None:
    """Trips against time and, beside them, the fullest trip's load; down to the foot of the page."""
    patterns = list(dict.fromkeys(trip.pattern for trip in run.evaluation.trips))
    _legend(paper, patterns)
    top, left = paper.y + _AXIS, paper.l_margin + _NAMES
    height = min(paper.page_break_trigger - top - 8, max(40, 9 * len(run.stop_ids)))
    levels = np.linspace(top, top + height, len(run.stop_ids))
    right = paper.w - paper.r_margin - _LOADS - _GUTTER

    paper.style(7, FAINT)
    for stop in spread(len(levels), int(height / _LINE)):
        paper.label(paper.l_margin, levels[stop], _NAMES - 2, run.stop_names[stop], "R")
        paper.rule(left, levels[stop], right, levels[stop], "#e8ebee")
    _trips(paper, run, patterns, levels, left, right)
    _loads(paper, run, levels, right + _GUTTER)
    paper.set_y(top + height + 3)
    paper.paragraph("Loads are dark for the demand planned for, and light for the fullest day.", 7.5, FAINT)


def spread(count: int, most: int) -> list[int]:
    """Up to `most` evenly spaced positions, with the first and the last."""
    step = math.ceil((count - 1) / (most - 1))
    return sorted({round(place) for place in np.linspace(0, count - 1, (count - 1) // step + 1)})


def _trips(paper: Paper, run: Run, patterns: list[str], levels: Floats, left: float, right: float) -> None:
    first, last = np.nanmin(run.stop_times), np.nanmax(run.stop_times)
    step = next((step for step in _TIME_STEPS if last - first <= 8 * step), 720)
    ticks = np.arange(first // step, last // step + 2) * step
    _axis(paper, "Time", [format_time(tick) for tick in ticks], levels, left, right)
    for trip, times in zip(run.evaluation.trips, run.stop_times, strict=True):
        served = ~np.isnan(times)
        across = np.interp(times[served], ticks[[0, -1]], [left, right])
        width = 0.3 if len(run.stop_times) < 60 else 0.12
        _stroke(paper, list(zip(across, levels[served], strict=True)), patterns.index(trip.pattern), width)


def _loads(paper: Paper, run: Run, levels: Floats, left: float) -> None:
    usual, peak = (np.nan_to_num(x).max(axis=0) for x in (run.evaluation.loads, run.evaluation.peak_loads))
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


def _legend(paper: Paper, patterns: list[str]) -> None:
    paper.style(8)
    across = 4
    for number, pattern in enumerate(patterns):
        row, column = divmod(number, across)
        x, y = paper.l_margin + column * paper.epw / across, paper.y + 2 + 4 * row
        _stroke(paper, [(x, y), (x + 8, y)], number, 0.4)
        paper.label(x + 10, y, paper.epw / across - 12, pattern)
    paper.ln(4 * math.ceil(len(patterns) / across) + 1)


def _stroke(paper: Paper, points: list[tuple[float, float]], pattern: int, width: float) -> None:
    dash, gap = _DASHES[pattern % len(_DASHES)]
    with paper.local_context(draw_color=_COLOURS[pattern % len(_COLOURS)], line_width=width):
        paper.set_dash_pattern(dash, gap)
        paper.polyline(points)
