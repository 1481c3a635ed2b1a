"""Solve on some days and judge on the others, in turn, so that every day is judged once and unseen."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from threading import Event
from typing import TypeVar

import numpy as np

from solver_core.arrays import Floats
from solver_core.boarding.first_come import Experience
from solver_core.data.problem import Model, Options
from solver_core.data.route import Route
from solver_core.errors import BadProblem, Interrupted
from solver_core.studies.compared import Baseline, ComparedTimetable, make_entry
from solver_core.studies.days import days_of
from solver_core.studies.driving import observed_days
from solver_core.studies.intervals import Estimate, estimate
from solver_core.studies.reliability import without_days
from solver_core.studies.replay import Punctuality, paired
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import Usage, punctuality, simulate, with_demand

Days = TypeVar("Days", Experience[Floats], Punctuality)

FEWEST_DAYS = 3
FOLDS = 3
MODELS = (Model.STOCHASTIC, *(model for model in Model if model is not Model.STOCHASTIC))
"""The usual one first: the others are compared with it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Contender:
    name: Baseline | Model
    entries: tuple[ComparedTimetable, ...]
    """A timetable for each fold, made without its days."""
    days: Experience[Floats]
    """First come, first served, on each day by the timetable that never saw it."""
    punctuality: Punctuality | None = None
    """Likewise, where run times were observed."""

    @property
    def usage(self) -> Usage:
        """Averaged over the folds."""
        return Usage(*np.mean([astuple(entry.usage) for entry in self.entries], axis=0).tolist())


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut:
    days: tuple[str, ...]
    weights: Floats
    folds: tuple[tuple[str, ...], ...]
    contenders: tuple[Contender, ...]
    """Today's timetable and the even headway, where the route has them, then the models."""
    unfinished: tuple[Model, ...]
    """Models without a timetable for every fold, because of Stop or the time limit."""

    def contender(self, name: Baseline | Model) -> Contender | None:
        return next((contender for contender in self.contenders if contender.name is name), None)

    def per_day(self, counts: Floats) -> Estimate:
        return estimate(counts, self.weights)

    def per_rider(self, minutes: Floats) -> Estimate:
        """Busy days count for more. Pass a day-by-day difference to compare two contenders."""
        return estimate(minutes, self.weights * self.contenders[0].days.riders)


def hold_out(
    route: Route,
    options: Options,
    models: Sequence[Model] = MODELS,
    folds: int = FOLDS,
    runner: Runner | None = None,
) -> HeldOut:
    """The folds are runs of consecutive days. `options.time_limit` holds for each solve."""
    runner, (days, weights) = runner or Runner(), days_of(route)
    if len(days) < FEWEST_DAYS:
        raise BadProblem(
            f"Holding days out takes at least {FEWEST_DAYS} days of demand, and this project has "
            f"{len(days)}. Import more days, or give weight to those that are left out."
        )
    if folds < 2:
        raise BadProblem("The days must be split into at least 2 groups: one to solve on, one to judge on.")
    groups = [
        tuple(days[day] for day in part) for part in np.array_split(range(len(days)), min(folds, len(days)))
    ]
    models = list(dict.fromkeys(models))
    stages: dict[Baseline | Model, str] = {
        Baseline.TODAY: "Simulating today's timetable on",
        Baseline.EVEN: "Finding the even headway without",
        **{model: f"Solving model {turn} of {len(models)} without" for turn, model in enumerate(models, 1)},
    }
    judge = partial(_judge, route, replace(options, day=None), runner.stop)
    judged = runner.run(
        [
            (f"{stage} group {number} of {len(groups)}", partial(judge, name, group))
            for name, stage in stages.items()
            for number, group in enumerate(groups, 1)
        ]
    )
    contenders = {}
    for index, name in enumerate(stages):
        done = list(filter(None, judged[index * len(groups) : (index + 1) * len(groups)]))
        if len(done) == len(groups):
            entries, met, timely = zip(*done, strict=True)
            contenders[name] = Contender(
                name=name, entries=entries, days=_joined(met), punctuality=timely[0] and _joined(timely)
            )
    if not contenders:
        raise stopped_early()
    return HeldOut(
        days=days,
        weights=weights,
        folds=tuple(groups),
        contenders=tuple(contenders.values()),
        unfinished=tuple(model for model in models if model not in contenders),
    )


def _judge(
    route: Route, options: Options, stop: Event, name: Baseline | Model, held: tuple[str, ...]
) -> tuple[ComparedTimetable, Experience[Floats], Punctuality | None] | None:
    seen, unseen = split_days(route, held)
    try:
        entry = make_entry(seen, name, options, stop)
    except Interrupted:
        return None
    if entry is None:
        return None
    return entry, simulate(unseen, entry.trips, stop, seen).by_day, punctuality(unseen, entry.trips, seen)


def split_days(route: Route, held: tuple[str, ...]) -> tuple[Route, Route]:
    """Without the held days, and with those alone. Each takes along the records that it is replayed with."""
    days, observed = days_of(route)[0], observed_days(route)
    seen = with_demand(route, lambda demand: demand.on_days([day for day in days if day not in held]))
    unseen = with_demand(route, lambda demand: demand.on_days(held))
    if not observed:
        return seen, unseen
    pairs = zip(days, paired(days, observed), strict=True)
    judged_on = {record for day, records in pairs if day in held for record in records}
    return without_days(seen, judged_on), without_days(unseen, set(observed) - judged_on)


def _joined(parts: Sequence[Days]) -> Days:
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})
