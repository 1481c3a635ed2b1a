"""Starting values for one direction planned alone: a peak, its slots, and what each trip costs."""

import numpy as np

from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project

_MORNING_PEAK_START = 7 * 60
_PEAK_MINUTES = 120


def with_peak(line: Project, start: float | None, end: float | None) -> Project:
    """By default the morning peak, or the busiest two hours of a line that hardly runs then."""
    trips = reading.todays_trips(line)
    departures = np.array([trip.departure for trip in trips])

    def trips_from(start: float) -> int:
        return int(((departures >= start) & (departures < start + _PEAK_MINUTES)).sum())

    if start is None:
        busiest = float(max(np.unique(departures // 60 * 60), key=trips_from))
        start = _MORNING_PEAK_START if 2 * trips_from(_MORNING_PEAK_START) >= trips_from(busiest) else busiest
        if end is not None and not start < end <= start + 2 * _PEAK_MINUTES:
            start = max(0, end - _PEAK_MINUTES)
    end = min(start + _PEAK_MINUTES, schema.END.maximum) if end is None else end
    # Short enough to leave the solver a choice: two slots or more for each trip of the busiest pattern.
    most = max(sum(start <= t.departure < end for t in trips if t.pattern == name) for name in line.patterns)
    slot = next((slot for slot in (5.0, 2.0) if 2 * most * slot <= end - start), 1.0)
    return line.with_settings({schema.START: float(start), schema.END: float(end), schema.SLOT_MINUTES: slot})


def with_costs(line: Project) -> Project:
    """Were a short turn as dear as a full trip, no timetable would ever use one."""
    lengths = {
        name: max(float(np.nanmax(minutes)), 1 / 60)
        for name, minutes in reading.pattern_minutes(line).items()
    }
    unit = next(iter(lengths.values()))
    costs = [
        {"Pattern": name, "Vehicle": vehicle, "Cost": max(0.01, round(length / unit, 2))}
        for name, length in lengths.items()
        for vehicle in line.vehicles
        if len(lengths) > 1
    ]
    return line.with_table(schema.COSTS, costs)
