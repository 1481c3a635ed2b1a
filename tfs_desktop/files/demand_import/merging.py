"""How imported demand goes into a project that may have some already."""

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import.mapping import Existing
from tfs_desktop.files.demand_import.outcome import ESTIMATED, FILLED, SAMPLED, SOURCE, ImportOutcome
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project import estimates, schema, tables
from tfs_desktop.project.edits.counted_days import with_even_days
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.time_profile import LONGEST_EVEN, TimeProfile
from tfs_desktop.project.values import counted, listed

_EDGE = 60.0
"""Minutes. Old riders who reach no further than this beyond the new ones are the same riders."""


def with_demand(project: Project, outcome: ImportOutcome, existing: Existing = Existing.UPDATE) -> Noted:
    assert outcome.is_ready
    if existing is Existing.REPLACE:
        project = project.with_table(schema.DEMAND, ())
    demand, notes = outcome.demand, []
    covered = [project.direction(name) for name, riders in outcome.kept_by_direction.items() if riders]
    if (demand["Day"] == "").all() and any(not _is_sampled(day) for line in covered for day in line.days):
        demand = demand.assign(Day=(day := outcome.used[0].grid.path.stem))
        notes.append(f"The riders have no date, so they are one more day, named {day}.")
    new, replaced = project.with_table(schema.DEMAND, demand), 0.0
    for name in project.directions:
        own = new.direction(name).table(schema.DEMAND)
        project, riders = _make_room(project, name, own, outcome.sampled_around, existing)
        replaced += riders
    if replaced:
        notes.append(f"They take the place of {counted(replaced, 'rider')} of the same days and hours.")
    old = project.notes if len(project.table(schema.DEMAND)) else {}
    if len(project.table(schema.DEMAND)):
        notes.append("Demand of other directions, days and hours is kept, unless you replace it (--replace).")
    project, lent = with_even_days(project.with_rows(schema.DEMAND, demand))
    stale = np.flatnonzero(~project.table(schema.DAYS)["Day"].isin(project.days))
    project = project.without_rows(schema.DAYS, stale)
    project = project.with_note(SOURCE, " ".join([outcome.source_note(old.get(SOURCE, "")), *lent]))
    if outcome.profile_source:
        project = project.with_table(schema.TIME_PROFILE, _profile_rows(outcome))
    for topic in (ESTIMATED, estimates.ORIGINS, estimates.DESTINATIONS, estimates.TIMES, FILLED, SAMPLED):
        project = project.with_note(topic, outcome.caveats.get(topic) or old.get(topic))
    if not any(map(_is_sampled, project.days)):
        project = project.with_note(SAMPLED, None)
    return project, notes + lent


def _profile_rows(outcome: ImportOutcome) -> pd.DataFrame:
    """One set, if the directions' are alike."""
    first, *others = own = [rows[["From", "To", "Percent"]] for rows in outcome.profiles]
    if all(map(first.equals, others)):
        return first
    named = (rows.assign(Direction=name) for name, rows in zip(outcome.kept_by_direction, own, strict=True))
    return pd.concat(named, ignore_index=True)


def _make_room(
    project: Project, name: str, new: pd.DataFrame, sampled_around: str | None, existing: Existing
) -> tuple[Project, float]:
    """Takes out the direction's riders that the new ones count again. Also returns how many."""
    rows = project.rows(schema.DEMAND, name)
    if new.empty or not len(rows):
        return project, 0.0
    table = project.table(schema.DEMAND).iloc[rows]
    old, new = _hours(table), _hours(new)
    spans = {"first": "min", "last": "max"}
    theirs, own = old.groupby("day").agg(spans), new.groupby("day").agg(spans)
    if "" in theirs.index:  # An average day stands for every day.
        own.loc[""] = new.agg(spans)
    own = own.reindex(theirs.index)
    meet = (theirs["first"] < own["last"]) & (own["first"] < theirs["last"])
    outdated = own["first"].isna() & theirs.index.map(
        lambda day: _is_sampled(day) or bool(day and day == sampled_around)
    )
    if existing is Existing.ADD and (twice := sorted(theirs.index[meet | outdated])):
        raise BadFile(
            f"The project already has {listed(twice) or 'riders'} at these hours. Filter them out, "
            "or let them be replaced."
        )
    since = own["first"].where(theirs["first"] < own["first"] - _EDGE, -np.inf)[old["day"]].to_numpy()
    until = own["last"].where(theirs["last"] > own["last"] + _EDGE, np.inf)[old["day"]].to_numpy()
    gone = (meet | outdated)[old["day"]].to_numpy() & (old["first"] < until) & (since < old["last"])
    riders = np.nan_to_num(tables.numbers(table, "Riders"))
    project, replaced = project.without_rows(schema.DEMAND, rows[gone]), riders[gone].sum()
    profile = TimeProfile(project.direction(name).table(schema.TIME_PROFILE))
    whole = profile.between(old["first"], old["last"]) * (old["last"] - old["first"] > LONGEST_EVEN)
    for first, last in ((old["first"], since), (until, old["last"])):  # What a long period has beyond them.
        if (left := (gone & (last - first >= 1)).to_numpy()).any():
            even = (last - first) / (old["last"] - old["first"])
            share = (riders * (profile.between(first, last) / whole).where(whole > 0, even)).to_numpy()[left]
            rest = table[left].assign(
                Time=np.asarray(first)[left], Minutes=(last - first).to_numpy()[left], Riders=share
            )
            project, replaced = project.with_rows(schema.DEMAND, rest), replaced - share.sum()
    return project, float(replaced)


def _hours(demand: pd.DataFrame) -> pd.DataFrame:
    first = tables.numbers(demand, "Time")
    last = first + np.fmax(tables.numbers(demand, "Minutes"), 1 / 60)
    return pd.DataFrame({"day": demand["Day"].to_numpy(object), "first": first, "last": last})


def _is_sampled(day: str) -> bool:
    return day.startswith("Sampled ")
