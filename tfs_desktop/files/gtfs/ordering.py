"""Lists the stops of a direction's trips in one order, in which every trip runs forwards."""

import graphlib
import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence

Visit = tuple[str, int]
"""A place, and a number that tells its visits apart: a loop comes to some places twice."""
Path = tuple[Visit, ...]
Distance = Callable[[str, str], float]
"""Between two places; NaN if unknown."""


def common(first: Sequence[str], second: Sequence[str]) -> list[tuple[int, int]]:
    """The positions in each of a longest common subsequence."""
    longest = [[0] * (len(second) + 1) for _ in range(len(first) + 1)]
    for i, j in itertools.product(range(len(first))[::-1], range(len(second))[::-1]):
        same = first[i] == second[j]
        longest[i][j] = longest[i + 1][j + 1] + 1 if same else max(longest[i + 1][j], longest[i][j + 1])
    pairs, i, j = [], 0, 0
    while longest[i][j]:
        if first[i] == second[j]:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif longest[i + 1][j] > longest[i][j + 1]:
            i += 1
        else:
            j += 1
    return pairs


def as_paths(trips: Counter[tuple[str, ...]]) -> dict[tuple[str, ...], Path]:
    """For each sequence of places, of which `trips` counts the trips: its visits.

    Loops go first, so that a trip that joins one half way ends at the second visit to its terminus. Then
    the busiest do: where two sequences take places in opposite orders, the rarer makes a visit of its own.
    """
    paths: dict[tuple[str, ...], Path] = {}
    for sequence in sorted(trips, key=lambda its: (len(set(its)) - len(its), -trips[its] * len(its), its)):
        path = tuple((place, 0) for place in sequence)
        has_revisits = any(number for its in paths.values() for _, number in its)
        if has_revisits or not _in_one_order([*paths.values(), path]):
            path = _aligned(sequence, list(paths.values()))
        paths[sequence] = path
    return paths


def _aligned(sequence: tuple[str, ...], paths: list[Path]) -> Path:
    """With as many of the visits that `paths` make as keep all in one order, and new ones for the rest."""
    order = list(_sorter(paths).static_order())
    visits = {at: order[there] for at, there in common(sequence, [place for place, _ in order])}
    for at, place in enumerate(sequence):
        numbers = itertools.count()
        while at not in visits:
            tried = visits | {at: (place, next(numbers))}
            if _in_one_order([*paths, tuple(tried[key] for key in sorted(tried))]):
                visits = tried
    return tuple(visits[at] for at in range(len(sequence)))


def _sorter(paths: Iterable[Path]) -> graphlib.TopologicalSorter[Visit]:
    sorter: graphlib.TopologicalSorter[Visit] = graphlib.TopologicalSorter()
    for before, after in sorted({pair for path in paths for pair in itertools.pairwise(path)}):
        sorter.add(after, before)
    return sorter


def _in_one_order(paths: Iterable[Path]) -> bool:
    try:
        _sorter(paths).prepare()
    except graphlib.CycleError:
        return False
    return True


def travel_order(paths: Collection[Path], distance: Distance) -> list[Visit]:
    """Where no trip says which of two stops comes first, the nearer does: a branch is listed in one piece."""
    sorter = _sorter(paths)
    sorter.prepare()
    order: list[Visit] = []
    ready = list(sorter.get_ready())
    while ready:
        if order:
            away = [distance(order[-1][0], visit[0]) for visit in ready]
        else:
            away = [-distance(visit[0], max(paths, key=len)[-1][0]) for visit in ready]
        order.append(ready.pop(-1 if any(map(math.isnan, away)) else away.index(min(away))))
        sorter.done(order[-1])
        ready += sorter.get_ready()
    return order
