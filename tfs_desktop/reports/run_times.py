"""Observed run times by time of day, against the scheduled ones: for a whole trip, or between two stops."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver_core.arrays import Floats
from solver_core.instance.observations import Sample
from tfs_desktop.project import schema
from tfs_desktop.project.edits.observed_edits import Proposal, ProposedPeriod
from tfs_desktop.project.project import Project
from tfs_desktop.project.today import describe_today
from tfs_desktop.project.values import counted, format_time

PERCENTILES = (15, 50, 85, 95)
HEADINGS = ("Period", "Trips", "Scheduled", "Median", "85%", "95%", "Proposed", "Layover")
_BIN_MINUTES = 30
_STAND_IN_STRETCHES = 5

Stretch = tuple[int, int]
"""Two stops of a direction."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Spread:
    """Times of day are those at which trips leave their first stop."""

    leaves: Floats
    minutes: Floats
    """Of each observed trip, over the stretch."""
    middles: Floats
    """Of each half hour."""
    percentiles: Floats
    """`PERCENTILES` by half hours; NaN for one without trips."""
    edges: Floats
    scheduled: Floats
    """Between each two `edges`."""


def stretches(line: Project, sample: Sample) -> list[Stretch]:
    """The whole trip, then from timepoint to timepoint. Without timepoints, a few stops stand in."""
    table, stops = line.table(schema.STOPS), sample.pattern.stops.tolist()
    marked = {stop for stop, flag in zip(table["Stop ID"], table["Timepoint"], strict=True) if flag is True}
    points = [stop for stop in stops if line.stop_ids[stop] in marked]
    if not points:
        points = [stops[round(at)] for at in np.linspace(0, len(stops) - 1, _STAND_IN_STRETCHES + 1)]
    return list(dict.fromkeys([(stops[0], stops[-1]), *pairwise(sorted({stops[0], *points, stops[-1]}))]))


def spread(sample: Sample, stretch: Stretch) -> Spread:
    minutes, bins = between(sample.minutes, stretch), (sample.leaves // _BIN_MINUTES).astype(int)
    every = np.arange(bins[0], bins[-1] + 1)
    percentiles = np.full((len(PERCENTILES), len(every)), np.nan)
    for at in np.unique(bins):
        percentiles[:, at - bins[0]] = np.percentile(minutes[bins == at], PERCENTILES)
    first, last = _BIN_MINUTES * every[0], _BIN_MINUTES * (every[-1] + 1)
    changes = [edge for period in sample.pattern.periods for edge in (period.start, period.end)]
    edges = np.unique(np.clip([first, last, *changes], first, last))
    return Spread(
        leaves=sample.leaves,
        minutes=minutes,
        middles=_BIN_MINUTES * (every + 0.5),
        percentiles=percentiles,
        edges=edges,
        scheduled=between(sample.pattern.scheduled_times(edges[:-1]), stretch),
    )


def between(minutes: Floats, stretch: Stretch) -> Floats:
    return minutes[..., stretch[1]] - minutes[..., stretch[0]]


def period_rows(sample: Sample, periods: Sequence[ProposedPeriod], stretch: Stretch) -> list[list[str]]:
    """Under `HEADINGS`. Only a whole trip has a layover."""
    is_whole = list(stretch) == sample.pattern.stops[[0, -1]].tolist()
    rows = []
    for period in periods:
        own = (period.start <= sample.leaves) & (sample.leaves < period.end)
        scheduled = between(sample.pattern.scheduled_times(sample.leaves[own]), stretch).mean()
        observed = np.percentile(between(sample.minutes[own], stretch), PERCENTILES[1:])
        minutes = [f"{value:.1f}" for value in (scheduled, *observed, between(period.minutes, stretch))]
        times = f"{format_time(period.start)}-{format_time(period.end)}"
        rows.append([times, f"{own.sum():,}", *minutes, f"{period.layover:.1f}" if is_whole else ""])
    return rows


def offer(project: Project, proposal: Proposal) -> str:
    """What adopting it would change."""
    count = sum(len(periods) for own in proposal.periods.values() for periods in own.values())
    old, new = (
        f"{100 * share:g}%" for share in (project.setting(schema.LAYOVER_SHARE), proposal.layover_share)
    )
    late = f"{100 * project.setting(schema.LATE_STARTS):g}% late starts"
    layovers = (
        f"Layover share stays {old}, which is enough"
        if old == new
        else f"Layover share goes from {old} to {new}"
    )
    where = " over both directions" if len(proposal.periods) > 1 else ""
    fleet = describe_today(proposal.applied_to(project)).fleet.replace(" and turns", "")
    return f"Proposed: {counted(count, 'period')} of run times{where}. {layovers} for {late}. {fleet}".strip()
