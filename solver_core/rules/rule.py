"""What every rule provides: its rows, its violations, and how to relax it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solver_core.arrays import Ints
from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.data.route import Route
from solver_core.data.rules import Rule
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.period import Period
from solver_core.mip.program import Program

LATEST = 48 * 60
"""A rule that ends so late has no end."""


class TripColumns(NamedTuple):
    """One direction's timetable in a program."""

    trips: Ints
    """x: one for each candidate trip."""
    runs: Ints
    """Σ_v x: one for each row of the candidates' service."""


class RouteColumns(NamedTuple):
    trips: Ints
    """x, direction after direction."""
    directions: tuple[TripColumns, ...]


class NamedRule(Rule, ABC):
    """How a conflict speaks of a rule."""

    @property
    @abstractmethod
    def name(self) -> str:
        """As it stands in a list: "a budget of 12"."""

    @property
    def to_adopt(self) -> str:
        """The advice where this rule is the least that a stricter one must be loosened to."""
        return f"Loosen the rule to {self.name}."

    @property
    def to_drop(self) -> str:
        """The advice where no looser rule helps."""
        return f"Drop the rule: {self.name}."


class RouteRule(NamedRule):
    """A rule that all directions keep together."""

    @abstractmethod
    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """Rows, and any further columns, that hold where there is no violation.

        They must also exclude every timetable in which `violations` has found one.
        """

    @abstractmethod
    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        """A sentence for each way in which the timetable breaks the rule."""

    def looser(self, instance: Instance) -> Sequence[Self]:
        """From the least change to the greatest."""
        return ()

    def route_without(self, route: Route) -> Route:
        """For a rule that also decides which trips are candidates."""
        return route


class DirectionRule(NamedRule):
    """A rule that one direction keeps by itself. Its methods are those of `RouteRule`, for that direction."""

    @abstractmethod
    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None: ...

    @abstractmethod
    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]: ...

    def looser(self, period: Period) -> Sequence[Self]:
        return ()

    def problem_without(self, problem: Problem) -> Problem:
        return problem


@dataclass(frozen=True)
class InDirection(RouteRule):
    """A direction's rule, as one of the route's."""

    rule: DirectionRule
    at: int
    label: str
    """The direction's name, where there are two."""

    @property
    def name(self) -> str:
        return f"{self.rule.name} ({self.label})" if self.label else self.rule.name

    @property
    def to_adopt(self) -> str:
        return labelled(self.label, self.rule.to_adopt)

    @property
    def to_drop(self) -> str:
        return labelled(self.label, self.rule.to_drop)

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        self.rule.add_rows(program, instance.candidates[self.at], columns.directions[self.at])

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        for sentence in self.rule.violations(instance.periods[self.at], timetable[self.at]):
            yield labelled(self.label, sentence)

    def looser(self, instance: Instance) -> Sequence[Self]:
        return [replace(self, rule=rule) for rule in self.rule.looser(instance.periods[self.at])]

    def route_without(self, route: Route) -> Route:
        name, problem = list(route.directions.items())[self.at]
        if (changed := self.rule.problem_without(problem)) is problem:
            return route
        return replace(route, directions={**route.directions, name: changed})


def labelled(label: str, sentence: str) -> str:
    return f"{label}: {sentence}" if label else sentence


def clock(minutes: float) -> str:
    hours, rest = divmod(round(min(max(minutes, 0), LATEST)), 60)
    return f"{hours:02}:{rest:02}"


def when(start: float, end: float) -> str:
    return "all day" if start <= 0 and end >= LATEST else f"from {clock(start)} to {clock(end)}"


def steps(since: float, until: float, step: float) -> list[float]:
    """The multiples of `step` after `since`, as far as `until`, in either direction."""
    if until < since:
        return [-value + 0.0 for value in steps(-since, -until, step)]
    multiples = np.arange(math.floor(since / step + 1e-9) + 1, math.ceil(until / step) + 1)
    return (multiples * step).round(9).tolist()
