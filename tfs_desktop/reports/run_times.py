"""Observed run times by time of day, against the scheduled ones: for a whole trip, or between two stops."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from solver_core.arrays import Floats
from solver_core.instance.observations import Sample
from tfs_desktop.project import schema
from tfs_desktop.project.edits.observed_edits import Proposal, ProposedPeriod
from tfs_desktop.project.project import Project
from tfs_desktop.project.today import describe_today
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series, steps

PERCENTILES = (15, 50, 85, 95)
HEADINGS = ("Period", "Trips", "Scheduled", "Median", "85%", "95%", "Proposed", "Layover")
_BIN_MINUTES = 30
_STAND_IN_STRETCHES = 5
_MOST_POINTS = 4000

Stretch = tuple[int, int]
"""Two stops of a direction."""


def stretches(line: Project, sample: Sample) -> list[Stretch]:
    """The whole trip, then from timepoint to timepoint. Without timepoints, a few stops stand in."""
    table, stops = line.table(schema.STOPS), sample.pattern.stops.tolist()
    marked = {stop for stop, flag in zip(table["Stop ID"], table["Timepoint"], strict=True) if flag is True}
    points = [stop for stop in stops if line.stop_ids[stop] in marked]
    if not points:
        points = [stops[round(at)] for at in np.linspace(0, len(stops) - 1, _STAND_IN_STRETCHES + 1)]
    return list(dict.fromkeys([(stops[0], stops[-1]), *pairwise(sorted({stops[0], *points, stops[-1]}))]))


def drawing(sample: Sample, periods: Sequence[ProposedPeriod], stretch: Stretch) -> Drawing:
    """Each trip and the percentiles of each half hour, beside the scheduled and the proposed minutes."""
    minutes, bins = between(sample.minutes, stretch), (sample.leaves // _BIN_MINUTES).astype(int)
    every = np.arange(bins[0], bins[-1] + 1)
    percentiles = np.full((len(PERCENTILES), len(every)), np.nan)
    for at in np.unique(bins):
        percentiles[:, at - bins[0]] = np.percentile(minutes[bins == at], PERCENTILES)
    first, last = _BIN_MINUTES * every[0], _BIN_MINUTES * (every[-1] + 1)
    changes = [edge for period in sample.pattern.periods for edge in (period.start, period.end)]
    edges = np.unique(np.clip([first, last, *changes], first, last))
    (low, median, high, highest), middles = percentiles, _BIN_MINUTES * (every + 0.5)
    known, some = ~np.isnan(median), slice(None, None, 1 + len(minutes) // _MOST_POINTS)
    times = np.ravel([(period.start, period.end, np.nan) for period in periods])
    series = [
        Series("A trip", sample.leaves[some], minutes[some], colours.SKY, Mark.POINTS, size=3),
        Series("15% to 85%", middles[known], high[known], mark=Mark.AREA, base=low[known]),
        Series("Median", middles, median),
        Series("95%", middles, highest, dashed=True),
        steps("Scheduled", edges, between(sample.pattern.scheduled_times(edges[:-1]), stretch), colours.GREY),
        Series(
            "Proposed", times, np.repeat([between(p.minutes, stretch) for p in periods], 3), colours.ORANGE
        ),
    ]
    return Drawing(
        "Observed run times", Axis("Departure from the first stop", clock=True), Axis("Minutes"), series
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
