"""Directions that were counted on different days. One that was not counted on a day was not empty."""

import itertools

import numpy as np
import pandas as pd

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.values import listed

_NEVER_EMPTY = 10
"""Riders a day. A direction with fewer may have had none on a day when it was counted."""


def with_even_days(project: Project) -> Noted:
    """Each direction lends its days, in turn, to those that it lacks, scaled to keep its riders a day."""
    notes: list[str] = []
    weights = pd.Series(reading.day_weights(project))
    weights = weights[weights > 0]
    if not project.days:
        return project, notes
    days = {name: set(project.direction(name).days) for name in project.directions}
    for name in project.directions:
        demand = project.table(schema.DEMAND)
        rows = project.rows(schema.DEMAND, name)
        own = demand.iloc[rows].assign(Riders=tables.numbers(demand, "Riders")[rows])
        daily = own.groupby("Day")["Riders"].sum().reindex(weights.index).dropna()
        lacking = weights.index.difference(daily.index)
        if len(undated := rows[own["Day"] == ""]):  # An average day stands for every day.
            lent = [demand.iloc[undated].assign(Day=day) for day in project.days]
            project = project.without_rows(schema.DEMAND, undated)
        elif len(lacking) and daily.sum():
            usual = np.average(daily, weights=weights[daily.index])
            if usual < _NEVER_EMPTY and any(days[name] & days[other] for other in days if other != name):
                continue
            lenders = list(itertools.islice(itertools.cycle(daily.index[daily > 0]), len(lacking)))
            own["Riders"] *= usual / np.average(daily[lenders], weights=weights[lacking])
            lent = [
                own[own["Day"] == lender].assign(Day=day)
                for lender, day in zip(lenders, lacking, strict=True)
            ]
        else:
            continue
        project = project.with_rows(schema.DEMAND, pd.concat(lent, ignore_index=True))
        if len(lacking) and name:
            notes.append(
                f"{name} was not counted on {listed(lacking, 3)}, so it has its other riders there too."
            )
    return project, notes
