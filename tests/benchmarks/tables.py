"""The benchmark's tables, whose rows are measured only when they are asked for."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks import unit

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"


class Row(NamedTuple):
    name: str
    measure: Callable[[], Iterable[Sequence[object]]]
    """Gives the cells of its line, or of several."""
    needs: Path | None = None


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]


def line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def short(value):
    return "–" if math.isinf(value) else f"{value:.2f}" if value < 1 else f"{value:.1f}"


def units(seconds):
    return short(seconds / unit.of_this_run())


def megabytes(count):
    return f"{count / 1e6:,.0f}"
