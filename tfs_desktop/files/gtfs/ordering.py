"""Puts the stops of many trips in one order, and finds the branches where no one order will do."""

import graphlib
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

Visit = tuple[str, int]
"""A place, and how often the line has been there before: a loop visits some twice."""
Path = tuple[Visit, ...]
Distance = Callable[[str, str], float]
"""Between two places; NaN if unknown."""

_DETOUR = 0.2
"""Two ways are one road if calling at the stops of both adds no more than this share of the shorter."""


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


def as_paths(sequences: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], Path]:
    """A trip that joins a loop half way ends at the second visit to its terminus, not at the first."""
    paths: dict[tuple[str, ...], Path] = {}
    loops: list[tuple[str, ...]] = []
    for sequence in sorted(
        sequences, key=lambda sequence: (len(set(sequence)) - len(sequence), -len(sequence))
    ):
        model = max(loops, key=lambda loop: len(set(loop) & set(sequence)), default=())
        known = {at: paths[model][there][1] for at, there in common(sequence, model)}
        seen: dict[str, int] = {}
        visits = []
        for at, place in enumerate(sequence):
            seen[place] = max(seen.get(place, -1) + 1, known.get(at, 0))
            visits.append((place, seen[place]))
        paths[sequence] = tuple(visits)
        if len(set(sequence)) < len(sequence):
            loops.append(sequence)
    return paths


def branches(trips: Counter[Path], distance: Distance) -> list[list[Visit]]:
    """The visits of each line that can be made of these paths, in travel order; the busiest line first."""
    paths = sorted(trips, key=lambda path: (-trips[path] * len(path), path))
    ordered: list[Path] = []
    for path in paths:
        if _in_one_order([*ordered, path]):
            ordered.append(path)
    later = _later_visits(ordered)
    lines: list[list[Path]] = []
    for seed in paths:
        if not any(seed in line for line in lines):
            lines.append(_grown(seed, paths, later, distance))
    lines.sort(key=lambda line: -sum(trips[path] for path in line))
    return [_travel_order(line, distance) for line in lines]


def _grown(seed: Path, paths: list[Path], later: dict[Visit, set[Visit]], distance: Distance) -> list[Path]:
    line, visited, waiting = [seed], set(seed), [path for path in paths if path != seed]
    while touching := next((path for path in waiting if visited.intersection(path)), None):
        waiting.remove(touching)
        if _in_one_order([*line, touching]) and not any(_part(touching, p, later, distance) for p in line):
            line.append(touching)
            visited.update(touching)
    return line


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


def _later_visits(paths: list[Path]) -> dict[Visit, set[Visit]]:
    following: dict[Visit, set[Visit]] = {}
    for before, after in (pair for path in paths for pair in itertools.pairwise(path)):
        following.setdefault(before, set()).add(after)
    later: dict[Visit, set[Visit]] = {}
    for visit in reversed(list(_sorter(paths).static_order())):
        later[visit] = set().union(*({after} | later[after] for after in following.get(visit, ())))
    return later


def _part(first: Path, second: Path, later: dict[Visit, set[Visit]], distance: Distance) -> bool:
    """Whether the two take different roads somewhere, as against skipping different stops of one road."""
    shared = [visit for visit in first if visit in second]
    for start, end in itertools.pairwise([None, *shared, None]):
        own, other = (_between(path, start, end) for path in (first, second))
        unordered = any(b not in later.get(a, ()) and a not in later.get(b, ()) for a in own for b in other)
        if unordered and not (shared and _one_road(start, own, other, end, distance)):
            return True
    return False


def _between(path: Path, start: Visit | None, end: Visit | None) -> Path:
    return path[path.index(start) + 1 if start else 0 : path.index(end) if end else len(path)]


def _one_road(start: Visit | None, own: Path, other: Path, end: Visit | None, distance: Distance) -> bool:
    if start is None:
        start, own, other, end = end, own[::-1], other[::-1], None
    assert start is not None
    ways = [(start, *way, *([end] if end else [])) for way in (own, other)]
    lengths = [
        sum(distance(a[0], b[0]) for a, b in itertools.pairwise(way))
        for way in (*ways, _travel_order(ways, distance))
    ]
    return lengths[2] - max(lengths[:2]) <= _DETOUR * min(lengths[:2])


def _travel_order(paths: Sequence[Path], distance: Distance) -> list[Visit]:
    """Where no trip says which of two stops comes first, the nearer does."""
    sorter = _sorter(paths)
    sorter.prepare()
    order: list[Visit] = []
    ready = list(sorter.get_ready())
    while ready:
        if order:
            away = [distance(order[-1][0], visit[0]) for visit in ready]
        else:
            away = [-distance(visit[0], max(paths, key=len)[-1][0]) for visit in ready]
        order.append(ready.pop(0 if any(map(math.isnan, away)) else away.index(min(away))))
        sorter.done(order[-1])
        ready += sorter.get_ready()
    return order
