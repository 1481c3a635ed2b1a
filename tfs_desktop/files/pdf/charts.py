"""Sets a drawing on paper, across the page."""

from collections.abc import Callable

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.pdf.paper import FAINT, RULE, Paper
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series

_NAMES, _LINE, _HEADING, _PIXEL = 34, 3.2, 22, 0.2
"""In millimetres: the room left of the chart, for a line of text, and above and below the chart."""

Scale = Callable[[Floats], Floats]


def draw(paper: Paper, drawing: Drawing, height: float) -> None:
    series = [one for one in drawing.series if len(one.x)]
    paper.heading(drawing.title, height + _HEADING - 8)
    paper.style(7, FAINT)
    _legend(paper, series, drawing.ramp)
    left, right, top = paper.l_margin + _NAMES, paper.w - paper.r_margin, paper.y + 1
    boxes = np.hstack([one.boxes() for one in series])
    xs, ys = _limits(drawing.x, boxes[:2]), _limits(drawing.y, boxes[2:])
    upright = (top + height, top) if drawing.y.names is None else (top, top + height)

    def across(x: Floats) -> Floats:
        return np.interp(x, xs, (left, right))

    def down(y: Floats) -> Floats:
        return np.interp(y, ys, upright)

    room = _LINE if drawing.y.names else 2 * _LINE
    for value, text in drawing.y.ticks(*ys, room * (ys[1] - ys[0]) / height):
        paper.label(paper.l_margin, y := float(down(np.array(value))), _NAMES - 2, text, "R")
        paper.rule(left, y, right, y, "#e8ebee")
    if drawing.y.names is None:
        paper.label(paper.l_margin, top + height / 2, _NAMES - 9, drawing.y.title)
    room = min(max(map(paper.width_of, drawing.x.names or ["00:00"])) + 4, 26)
    for value, text in drawing.x.ticks(*xs, room * (xs[1] - xs[0]) / (right - left)):
        paper.rule(x := float(across(np.array(value))), top, x, top + height + 1, RULE)
        paper.label(x - room / 2 + 0.5, top + height + _LINE, room - 1, text, "C")
    for one in series:
        _marks(paper, one, across, down)
    paper.set_y(top + height + 2 * _LINE)


def _limits(axis: Axis, values: Floats) -> tuple[float, float]:
    known = np.append(values[np.isfinite(values)], [0.0] * (axis.from_zero or not np.isfinite(values).any()))
    margin = 0.01 * (np.ptp(known) or 1)
    return axis.limits or (known.min() - margin, known.max() + margin)


def _marks(paper: Paper, series: Series, across: Scale, down: Scale) -> None:
    assert series.size is not None
    x, y = across(series.x), down(series.y)
    with paper.local_context(draw_color=series.colour, fill_color=series.colour):
        if series.mark in (Mark.BARS, Mark.SPANS):
            boxes = np.nan_to_num(series.boxes())
            for x0, x1, y0, y1 in zip(*across(boxes[:2]), *down(boxes[2:]), strict=True):
                paper.rect(x0, y0, x1 - x0, y1 - y0, "F")
        elif series.mark is Mark.POINTS:
            for point in zip(x, y, strict=True):
                paper.circle(*point, series.size * _PIXEL / 2, "F")
        elif series.mark is Mark.LEVEL:
            paper.rule(paper.l_margin, y[0], paper.w - paper.r_margin, y[0], series.colour)
        else:
            paper.set_line_width(series.size * _PIXEL)
            paper.set_dash_pattern(*(1.2, 0.8) if series.dashed else (0, 0))
            for stretch in np.ma.clump_unmasked(np.ma.masked_invalid(x + y)):
                paper.polyline(list(zip(x[stretch], y[stretch], strict=True)))


def _legend(paper: Paper, series: list[Series], ramp: Axis | None) -> None:
    entries = [(one.name, [one.colour], 0.5 if one.mark is Mark.LINE else 2) for one in series if one.name]
    if ramp and ramp.limits:
        entries.insert(0, (f"{ramp.title}, from 0 to {ramp.limits[1]:,.0f}", colours.shades(12), 2))
    x = paper.l_margin
    for name, shades, thickness in entries:
        swatch, width = 5 if len(shades) == 1 else 18, min(paper.width_of(name) + 1, paper.epw - 20)
        if x + swatch + width > paper.w - paper.r_margin:
            x = paper.l_margin
            paper.ln(_LINE)
        for at, shade in enumerate(shades):
            paper.set_fill_color(shade)
            paper.rect(
                x + swatch * at / len(shades),
                paper.y + 1.5 - thickness / 2,
                swatch / len(shades),
                thickness,
                "F",
            )
        paper.label(x + swatch + 1.5, paper.y + 1.5, width, name)
        x += swatch + width + 5
    paper.ln(_LINE + 1)
