"""Run-time periods and layovers that fit the observed trips, and their adoption."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from solver_core import Line
from solver_core.arrays import Floats
from solver_core.instance.observations import REACH_MINUTES, Sample, samples_of
from solver_core.studies.driving import LATE_MINUTES, TURN_MINUTES
from tfs_desktop.project import schema
from tfs_desktop.project.observed import observed_trips
from tfs_desktop.project.problem import to_line
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import LATEST_TIME

_STEP_MINUTES = 15
_SHORTEST_STEPS = 2
_FEWEST_TRIPS = 5
_WORTH_A_PERIOD = 1.5
"""Minutes. A further period must gain as much as correcting an hour's trips by this much would."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ProposedPeriod:
    start: float
    end: float
    minutes: Floats
    """At each stop of the direction."""
    run_times: Floats
    """Of the trips observed in it."""
    layover: float
    """After the proposed run time, enough for the share of late starts."""

    @property
    def run_time(self) -> float:
        return float(np.nanmax(self.minutes))


@dataclass(frozen=True, kw_only=True, eq=False)
class Proposal:
    lines: Mapping[str, Line]
    """By direction, as are `samples` and `periods`, which then go by pattern."""
    samples: Mapping[str, Mapping[str, Sample]]
    periods: Mapping[str, Mapping[str, Sequence[ProposedPeriod]]]
    layover_share: float
    """The planner's own or more: with Layover minutes, enough for the share of late starts."""

    def applied_to(self, project: Project) -> Project:
        """Run times stay as they were at the hours, and for the patterns, that nothing was observed of."""
        for name, proposed in self.periods.items():
            line, direction = self.lines[name], project.direction(name)
            old = direction.table(schema.RUN_TIMES)["Pattern"].isin(list(proposed))
            rows = [row for pattern, periods in proposed.items() for row in _rows(line, pattern, periods)]
            changed = direction.without_rows(schema.RUN_TIMES, np.flatnonzero(old))
            project = project.with_direction(name, changed.with_rows(schema.RUN_TIMES, rows))
        if self.layover_share == project.setting(schema.LAYOVER_SHARE):
            return project
        return project.with_setting(schema.LAYOVER_SHARE, self.layover_share)


def propose(project: Project, percentile: float = 50) -> Proposal:
    """For a project whose stops, patterns and vehicles have no blocking faults."""
    late, lines, samples = project.setting(schema.LATE_STARTS), {}, {}
    for name in project.directions:
        if observed := observed_trips(project.direction(name), project):
            lines[name] = to_line(project.direction(name))
            samples[name] = samples_of(lines[name], observed)
    periods = {
        name: {pattern: list(_periods(sample, percentile, late)) for pattern, sample in own.items()}
        for name, own in samples.items()
    }
    every = [period for own in periods.values() for pattern in own.values() for period in pattern]
    return Proposal(lines=lines, samples=samples, periods=periods, layover_share=_share(project, every, late))


def _periods(sample: Sample, percentile: float, late: float) -> Iterator[ProposedPeriod]:
    breaks = np.flatnonzero(np.diff(sample.leaves) > REACH_MINUTES) + 1
    for leaves, run_times in zip(
        np.split(sample.leaves, breaks), np.split(sample.run_times, breaks), strict=True
    ):
        for start, end in pairwise(_edges(leaves, run_times)):
            own = (start <= sample.leaves) & (sample.leaves < end)
            minutes = np.percentile(sample.minutes[own], percentile, axis=0).round(1)
            needed = np.quantile(_layovers(sample.run_times[own], np.nanmax(minutes)), 1 - late)
            if end > 0 and start < LATEST_TIME:
                yield ProposedPeriod(
                    start=max(start, 0.0),
                    end=min(end, LATEST_TIME),
                    minutes=minutes,
                    run_times=sample.run_times[own],
                    layover=max(float(needed), 0.0),
                )


def _layovers(run_times: Floats, scheduled: float) -> Floats:
    """What each of these trips needed for its vehicle's next to start in time."""
    return run_times - scheduled + TURN_MINUTES - LATE_MINUTES


def _edges(leaves: Floats, run_times: Floats) -> list[float]:
    """The periods, on quarter hours, with the least squared error and a price for each: a shortest path."""
    edges = _STEP_MINUTES * np.arange(leaves[0] // _STEP_MINUTES, leaves[-1] // _STEP_MINUTES + 2)
    count = np.searchsorted(leaves, edges)
    sums, squares = (np.append(0, np.cumsum(run_times**power))[count] for power in (1, 2))
    noise = np.mean(np.diff(run_times) ** 2) / 2 if len(leaves) > 1 else 0.0
    trips_an_hour = 60 * len(leaves) / (edges[-1] - edges[0])
    # Noise alone gains up to about the first of these.
    price = max(2 * noise * math.log(len(leaves)), trips_an_hour * _WORTH_A_PERIOD**2)
    best, before = np.append(0.0, np.full(len(edges) - 1, np.inf)), np.zeros(len(edges), dtype=np.intp)
    for end in range(_SHORTEST_STEPS, len(edges)):
        starts = slice(end - _SHORTEST_STEPS + 1)
        trips = count[end] - count[starts]
        errors = squares[end] - squares[starts] - (sums[end] - sums[starts]) ** 2 / np.maximum(trips, 1)
        costs = np.where(trips >= _FEWEST_TRIPS, best[starts] + errors + price, np.inf)
        best[end], before[end] = costs.min(), costs.argmin()
    chosen = [len(edges) - 1]
    while chosen[-1]:
        chosen.append(int(before[chosen[-1]]))
    return edges[chosen[::-1]].tolist()


def _share(project: Project, periods: Sequence[ProposedPeriod], late: float) -> float:
    shares = [np.zeros(0)]
    for period in periods:
        needed = _layovers(period.run_times, period.run_time)
        beyond = needed > project.setting(schema.LAYOVER_MINUTES)
        shares.append(np.where(beyond, needed / max(period.run_time, 1.0), 0.0))
    share = np.quantile(np.concatenate(shares), 1 - late, method="higher") if periods else 0.0
    return max(
        min(math.ceil(100 * share) / 100, schema.LAYOVER_SHARE.maximum), project.setting(schema.LAYOVER_SHARE)
    )


def _rows(line: Line, name: str, proposed: Sequence[ProposedPeriod]) -> Iterator[dict[str, object]]:
    pattern = line.pattern(name)
    kept = list(pattern.periods)
    for new in proposed:
        pieces = [
            (old, *span)
            for old in kept
            for span in ((old.start, min(old.end, new.start)), (max(old.start, new.end), old.end))
        ]
        kept = [replace(old, start=start, end=end) for old, start, end in pieces if start < end]
    spans = [(one.start, one.end, one.minutes) for one in kept]
    spans += [(one.start, one.end, one.minutes) for one in proposed]
    for start, end, minutes in sorted(spans, key=lambda span: span[0]):
        for stop in pattern.stops:
            yield {
                "Pattern": name,
                "From": start,
                "To": end,
                "Stop ID": line.stops[stop],
                "Minutes": float(minutes[stop]),
            }
