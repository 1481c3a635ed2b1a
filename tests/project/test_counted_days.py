import numpy as np
import pytest

from tfs_desktop.project import schema
from tfs_desktop.project.edits.joining import joined
from tfs_desktop.project.problem import to_demand
from tfs_desktop.project.project import Project


def counted_line(stops, days, random):
    rows = [
        {"Day": day, "Origin": stops[0], "Destination": stops[1], "Time": 420.0, "Riders": riders}
        for day, riders in zip(days, random.uniform(10, 300, len(days)), strict=True)
    ]
    return (
        Project()
        .with_table(schema.STOPS, {"Stop ID": list(stops)})
        .with_table(schema.PATTERNS, {"Stop ID": list(stops), "All": [0.0, 10.0]})
        .with_table(schema.VEHICLES, [{"Vehicle": "Bus", "Seats": 40, "Capacity": 70}])
        .with_table(schema.DEMAND, rows)
    )


@pytest.mark.parametrize("seed", range(20))
def test_joined_directions_keep_their_riders_a_day(seed):
    random = np.random.default_rng(seed)
    lines, weight = [], {f"2024-03-0{n}": float(n % 4) for n in range(1, 8)}
    for stops in ("AB", "BA"):
        days = [f"2024-03-0{n}" for n in random.permutation(7)[: random.integers(0, 5)] + 1]
        weights = [{"Day": day, "Weight": weight[day]} for day in days]
        days = days if any(map(weight.get, days)) else []
        lines.append(counted_line(stops, days or [""], random).with_table(schema.DAYS, weights))
    route, _ = joined(*lines, ("Out", "Back"))
    for name, line in zip(route.directions, lines, strict=True):
        assert to_demand(route.direction(name), route).mean.sum() == pytest.approx(to_demand(line).mean.sum())
