"""A pattern's usual run times, and the periods of the day in which its trips take others."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from tfs_desktop.files.gtfs.lines import LineTrip
from tfs_desktop.project.values import LATEST_TIME


class Profile(NamedTuple):
    seconds: tuple[int, ...]
    """From the first stop until it leaves each stop served, or reaches the last."""
    dwell: tuple[int, ...]
    """The seconds that it stands at each."""


class RunTimeDetail(StrEnum):
    EXACT = "exact"
    """Every trip of today keeps its published times; a new trip takes those of the nearest."""
    HOURLY = "hourly"
    SINGLE = "single"


def run_times(
    trips: Sequence[LineTrip], detail: RunTimeDetail
) -> tuple[Profile, list[tuple[float, float, Profile]]]:
    """The usual profile, and (from, to, profile) for each period that differs from it."""
    timed = [(trip.seconds[0] / 60, _profile(trip)) for trip in trips]
    if detail is RunTimeDetail.SINGLE:
        return _median([profile for _, profile in timed]), []
    groups: dict[float, list[Profile]] = {}
    for departure, profile in sorted(timed):
        groups.setdefault(departure if detail is RunTimeDetail.EXACT else departure // 60 * 60, []).append(
            profile
        )
    steps = [(time, _median(profiles)) for time, profiles in groups.items()]
    uses = Counter(profile for time, profile in steps for _ in groups[time])
    middle = np.median([profile.seconds[-1] for _, profile in timed])
    usual = max(uses, key=lambda profile: (uses[profile], -abs(profile.seconds[-1] - middle)))
    changes = [(0.0, steps[0][1])]
    for (before, old), (after, new) in itertools.pairwise(steps):
        if new != old:
            halfway = min(after, math.floor((before + after) / 2) + 1.0)
            changes.append((halfway if detail is RunTimeDetail.EXACT else after, new))
    ends = [*(start for start, _ in changes[1:]), LATEST_TIME]
    return usual, [(start, end, p) for (start, p), end in zip(changes, ends, strict=True) if p != usual]


def _profile(trip: LineTrip) -> Profile:
    seconds = np.array(trip.seconds)
    return Profile(tuple((seconds - seconds[0]).tolist()), tuple((seconds - trip.arrivals).tolist()))


def _median(profiles: list[Profile]) -> Profile:
    seconds = np.median([profile.seconds for profile in profiles], axis=0).round().astype(int)
    arrivals = np.median([np.subtract(*profile) for profile in profiles], axis=0).round().astype(int)
    return Profile(tuple(seconds.tolist()), tuple((seconds - arrivals).tolist()))
