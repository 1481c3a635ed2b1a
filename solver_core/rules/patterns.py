"""How many patterns may run, and which must."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns


@dataclass(frozen=True)
class MaxPatterns(DirectionRule):
    count: int

    @property
    def name(self) -> str:
        return f"at most {self.count} patterns"

    @property
    def to_adopt(self) -> str:
        return f"Allow {self.count} patterns."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """(1): y[p] is 1 for a pattern in use.

        runs[t, p] ≤ y[p],    Σ y ≤ P
        """
        patterns = candidates.period.line.patterns
        if self.count >= len(patterns):
            return
        used = program.add_flags(len(patterns))
        program.add_row("max_patterns", used, upper=self.count)
        for pattern, flag in zip(patterns, used, strict=True):
            runs = columns.runs[candidates.of_pattern(pattern.name)[0]]
            rows = np.arange(len(runs))
            program.add_rows("pattern_in_use", len(rows), (rows, runs, 1), (rows, flag, -1), upper=0)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        if (used := len({trip.pattern for trip in trips})) > self.count:
            yield f"{used} patterns run, and at most {self.count} may."

    def looser(self, period: Period) -> Sequence[Self]:
        return [replace(self, count=count + 1) for count in range(self.count, len(period.line.patterns))]


@dataclass(frozen=True)
class RequiredPattern(DirectionRule):
    pattern: str

    @property
    def name(self) -> str:
        return f"{self.pattern} is required"

    @property
    def to_drop(self) -> str:
        return f"Do not require {self.pattern}."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """Σ_t runs[t, p] ≥ 1"""
        program.add_row("required_pattern", columns.runs[candidates.of_pattern(self.pattern)[0]], lower=1)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        if all(trip.pattern != self.pattern for trip in trips):
            yield f"{self.pattern} is required, and does not run."
