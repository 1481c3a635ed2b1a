"""What the Solve page shows of a search and of grouped stops."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core import Iteration, Options
from solver_core.arrays import Floats
from solver_core.data.results import gap_minutes
from solver_core.instance.consolidation import stop_groups
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.pricing import route_of
from tfs_desktop.project.values import counted
from tfs_desktop.reports import tables
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.reports.wording import gap_with_minutes

GROUP_HEADINGS = ("Group", "First stop", "Last stop", "Stops", "Boardings a day", "Alightings a day")


class StopGroups(NamedTuple):
    names: tuple[str, ...]
    groups: list[range]
    ons: Floats
    offs: Floats

    def summary(self) -> str:
        return (
            f"{counted(len(self.names), 'stop')} become {counted(len(self.groups), 'group')}. "
            "The timetable is still reported and priced on every stop."
        )

    def drawing(self) -> Drawing:
        series = [
            Series("", group, (self.ons + self.offs)[group], colours.SERIES[number % 2], Mark.BARS, tips=tips)
            for number, group in enumerate(self.groups)
            for tips in [[self._describe(stop, number + 1) for stop in group]]
        ]
        axes = Axis("Stop", names=self.names), Axis("Ons and offs a day")
        return Drawing("Neighbouring stops of one colour form a group", *axes, series)

    def _describe(self, at: int, group: int) -> str:
        return (
            f"{self.names[at]}\nGroup {group}\n{self.ons[at]:,.1f} boardings, {self.offs[at]:,.1f} alightings"
        )

    def rows(self) -> list[tuple[str, ...]]:
        return [
            (
                str(number),
                *(self.names[group[end]] for end in (0, -1)),
                str(len(group)),
                *(f"{riders[group].sum():,.1f}" for riders in (self.ons, self.offs)),
            )
            for number, group in enumerate(self.groups, 1)
        ]


def groups_of_stops(project: Project, direction: str, options: Options) -> StopGroups:
    problem = route_of(project).directions[direction]
    demand, stops = problem.demand, len(problem.line.stops)
    ons, offs = (np.bincount(end, demand.mean, stops) for end in (demand.origin, demand.destination))
    names = project.direction(direction).stop_names
    return StopGroups(names, stop_groups(problem, options), ons.astype(float), offs.astype(float))


def search_drawings(iterations: Sequence[Iteration], riders: float | None, aim: float) -> list[Drawing]:
    """The bounds, the gap and the cuts, by iteration. `aim` is the gap asked for."""
    bounds = tables.iterations(iterations, riders).drawing()
    x, numbers = replace(bounds.x, limits=(0.5, max(len(iterations), 3) + 0.5)), bounds.series[0].x
    tips = [_describe_iteration(number, step, riders) for number, step in enumerate(iterations, 1)]
    gaps, cuts = 100 * np.array([step.gap for step in iterations], float), [step.cuts for step in iterations]
    low, high = _bounds_in_view(iterations)
    y = Axis(bounds.y.title, limits=(low - (high - low) / 20, high + (high - low) / 20))
    widest = np.nanmax([*gaps, 100 * aim, 0.01])
    in_per_cent = Axis("Gap (%)", limits=(-0.05 * widest, 1.05 * widest))
    whole = Axis("Cuts", whole=True, limits=(0, max([1, *cuts])))
    return [
        Drawing(bounds.title, x, y, [replace(one, tips=tips) for one in bounds.series]),
        Drawing(
            "What could still be gained", x, in_per_cent, [Series("", numbers, gaps, symbol="o", tips=tips)]
        ),
        Drawing(
            "Benders cuts added", x, whole, [Series("", numbers, cuts, colours.PURPLE, Mark.BARS, tips=tips)]
        ),
    ]


def _bounds_in_view(iterations: Sequence[Iteration]) -> tuple[float, float]:
    """The first lower bounds are far too low. In view, they would flatten all that follows."""
    uppers = [step.upper for step in iterations if np.isfinite(step.upper)]
    lowers = [step.lower for step in iterations if step.lower is not None] or uppers
    if not uppers:
        return 0.0, 1.0
    high, spread = max(uppers), max(uppers) - max(lowers)
    low = max(min(lowers), high - 3 * spread) if spread > 1e-6 * high else min(lowers)
    return min(low, high * (1 - 1e-4) - 1e-4), high


def _describe_iteration(number: int, step: Iteration, riders: float | None) -> str:
    lines = [f"Iteration {number}, after {step.seconds:.1f} s", f"Best timetable: {step.upper:,.0f} min"]
    if step.lower is not None:
        lines.append(f"None can beat: {step.lower:,.0f} min")
    if step.gap is not None:
        lines.append(f"Gap: {gap_with_minutes(step.gap, gap_minutes(step.upper, step.lower, riders))}")
    if step.cuts:
        lines.append(f"Cuts added: {step.cuts:,}")
    return "\n".join(lines)
