"""The hard lines: alone, against HiGHS, on Stop, and on one core against two."""

import math
from functools import cache, partial

from solver_core import Options, Status
from solver_core.data.results import gap_minutes
from tests.benchmarks import highs, routes, unit, work
from tests.benchmarks.hard_lines import LINES, MORE_DAYS_BEST, ROUTE, with_more_days
from tests.benchmarks.runs import alone
from tests.benchmarks.tables import Row, Table, megabytes, short, units

STOPS_AT = (0.5, 3, 12)
"""Units into the solve."""
LONG_SECONDS = 10
"""A shorter solve need not gain from a second core."""


def _options(line, patience=1):
    return Options(model=line.model, gap=line.gap, time_limit=patience * line.limit * unit.of_this_run())


@cache
def _solved(name):
    """On two cores."""
    line = LINES[name]
    return alone(partial(work.on_cores, 2, partial(work.solving_hard, line.make, _options(line))))


def first_time(steps, is_reached):
    return next((step.seconds for step in steps if is_reached(step)), math.inf)


def near_best(solution, known, constant):
    """Seconds to a timetable within 1% of the best known, or of its own if better, as a gap counts."""
    best = min(known, solution.evaluation.objective)
    return first_time(solution.iterations, lambda step: step.upper <= best + 0.01 * (best - constant))


def _figures(run, known):
    """From the gap to the memory."""
    solution, today, _ = run.result
    new = solution.evaluation
    if solution.bound > known * (1 + 1e-6) + 0.5:
        best = f"**{known:,.0f} is below the bound: the input has changed, or the bound is false**"
    else:
        best = "a new best" if round(new.objective) < known else f"{round(new.objective) / known - 1:.2%}"
    return (
        *(f"{solution.gap:.2%}", f"{gap_minutes(new.objective, solution.bound, new.riders):.2f}"),
        *(f"{new.objective:,.0f}", best),
        f"{new.mean_wait:.2f}" + (f" ({today.mean_wait:.2f})" if today else ""),
        megabytes(run.peak_bytes),
    )


def _hard(name):
    line, run = LINES[name], _solved(name)
    solution, _, constant = run.result
    yield (
        units(near_best(solution, line.best, constant)),
        f"{100 * line.gap:g}% in {line.limit:g}",
        units(solution.seconds),
        *_figures(run, line.best),
    )


@cache
def _middle_run(make):
    runs = [alone(partial(work.solving_hard, make, Options())) for _ in range(3)]
    return sorted(runs, key=lambda run: run.result[0].seconds)[1]


_MORE_DAYS = partial(with_more_days, ROUTE, 10)


def _more_days():
    few, many = (_middle_run(make) for make in (ROUTE, _MORE_DAYS))
    seconds = many.result[0].seconds
    taken = f"{units(seconds)}: {seconds / few.result[0].seconds:.1f} times"
    yield "", "0.1% in 6 times the time", taken, *_figures(many, MORE_DAYS_BEST)


def _beside_highs(make, options, solution, most_seconds=math.inf):
    seconds = min(solution.seconds, most_seconds)
    ours = [step for step in solution.iterations if step.seconds <= seconds]
    autos = (f"{ours[-1].upper:,.0f}", f"{ours[-1].gap:.2%}") if ours else ("none", "")
    for found in highs.attempts(make(), options, seconds):
        assert (found.bound or 0) <= solution.evaluation.objective * (1 + 1e-6), "A bound is false."
        assert solution.bound <= (found.objective or math.inf) * (1 + 1e-6), "A bound is false."
        if found.objective is None:
            timetable = "none"
        else:
            timetable = f"{found.objective:,.0f}" + " (the start)" * (found.objective == found.start)
        yield (
            *(units(seconds), *autos, f"{found.name}: {found.size}", timetable),
            "no bound" if found.gap is None else f"{found.gap:.2%}",
            found.remark or megabytes(found.peak_bytes),
        )


def _against_highs(name):
    line = LINES[name]
    most = line.baseline_limit * unit.of_this_run()
    yield from _beside_highs(line.make, _options(line), _solved(name).result[0], most)


def _more_days_against_highs():
    yield from _beside_highs(_MORE_DAYS, Options(), _middle_run(_MORE_DAYS).result[0])


def _stopped(name):
    line, waits = LINES[name], []
    for moment in STOPS_AT:
        stopping = partial(work.stopping, line.make, Options(model=line.model), moment * unit.of_this_run())
        ended = waits and waits[-1] is None
        waits.append(None if ended else alone(stopping).result)
    yield ["ended before" if wait is None else f"{short(wait[0])} ({wait[1].lower()})" for wait in waits]


def _on_one_core(name):
    line, two = LINES[name], _solved(name).result[0]
    if two.seconds < LONG_SECONDS / 2:
        yield f"{two.gap:.2%}", "", short(two.seconds), "too quick to matter"
        return
    # Where two cores met the limit, one is timed to the gap that they reached; else the solves are the same.
    finished = two.status is Status.OPTIMAL
    solving = partial(work.solving_to, line.make, _options(line, patience=2.5), 0 if finished else two.gap)
    one = alone(partial(work.on_cores, 1, solving)).result
    if compared := finished and one.status is Status.OPTIMAL:
        gap, seconds = line.gap, [one.seconds, two.seconds]
    else:
        gap = max(one.gap, two.gap)
        seconds = [first_time(each.iterations, lambda step: step.gap <= gap) for each in (one, two)]
    same = one.evaluation.trips == two.evaluation.trips
    timetables = ("the same" if same else "**different**") if compared else "a limit was hit"
    yield f"{gap:.2%}", *map(short, seconds), f"{seconds[0] / seconds[1]:.2f}", timetables
    assert same or not compared, "The timetable depends on the number of cores."


def _rows(group, measure):
    return [Row(f"{group}/{name}", partial(measure, name), line.needs) for name, line in LINES.items()]


TABLES = (
    Table(
        "Hard",
        (
            *("Within 1%", "Gap and units allowed", "Units", "Gap", "Gap as waiting (min a rider)"),
            *("Objective", "Above the best known", "Mean wait (today)", "MB"),
        ),
        [*_rows("hard", _hard), Row("hard/ten-times-the-days", _more_days, routes.ROUTE)],
    ),
    Table(
        "The hard lines beside HiGHS",
        ("After (units)", "`auto`", "Its gap", "Formulation", "HiGHS", "Its gap", "Its MB"),
        [
            *_rows("highs", _against_highs),
            Row("highs/ten-times-the-days", _more_days_against_highs, routes.ROUTE),
        ],
    ),
    Table(
        "Seconds that Stop takes, and in which stage",
        [f"After {moment:g} units" for moment in STOPS_AT],
        _rows("stop", _stopped),
    ),
    Table(
        "One core against two",
        ("To a gap of", "One core (s)", "Two cores (s)", "Times faster", "Timetables"),
        _rows("cores", _on_one_core),
    ),
)
