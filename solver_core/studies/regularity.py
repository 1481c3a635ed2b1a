"""What riders pay for regular headways: the same route solved without that rule."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event

from solver_core.data.problem import Options
from solver_core.data.results import Progress, RouteSolution, Status
from solver_core.data.route import Route
from solver_core.errors import Interrupted
from solver_core.solving import solve

_SHARE_OF_TIME_FOR_THE_TIMETABLE = 0.75


@dataclass(frozen=True)
class RegularityPrice:
    regular: RouteSolution
    free: RouteSolution

    @property
    def extra_cost(self) -> float:
        """Rider-minutes. A regular timetable is also a free one, so the price is never negative."""
        return max(0.0, self.regular.evaluation.objective - self.free.evaluation.objective)

    @property
    def extra_per_rider(self) -> float:
        riders = self.regular.evaluation.riders
        return self.extra_cost / riders if riders else 0.0

    @property
    def extra_wait(self) -> float:
        return self.regular.evaluation.mean_wait - self.free.evaluation.mean_wait

    def __str__(self) -> str:
        proved = self.free.status is Status.OPTIMAL
        if self.extra_cost < 0.5:
            if proved:
                return "Regular headways cost riders nothing, within the gap asked for."
            return "The price of regular headways is not known: the search without them was not exhaustive."
        regular, free = self.regular.evaluation, self.free.evaluation
        sentence = (
            f"Regular headways cost riders {'' if proved else 'at least '}{self.extra_cost:,.0f} minutes a "
            f"day, {self.extra_per_rider:,.2f} each: the mean wait is {regular.mean_wait:.2f} min with "
            f"them and {free.mean_wait:.2f} min without."
        )
        if regular.unserved - free.unserved >= 0.05:
            sentence += f" They leave {regular.unserved - free.unserved:,.1f} more riders unserved."
        return sentence


def price_regular_headways(
    route: Route,
    solution: RouteSolution,
    options: Options,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> RegularityPrice | None:
    """None if the route has no such rule, or if Stop or the time limit left nothing to compare with."""
    if not _is_regular(route) or (stop is not None and stop.is_set()):
        return None

    def relay(step: Progress) -> None:
        # The bounds on show stay those of the timetable that was asked for.
        if progress is not None:
            seconds = solution.seconds + step.seconds
            progress(
                Progress(stage="Pricing regular headways", seconds=seconds, iterations=solution.iterations)
            )

    unruled = route.changed(lambda one: replace(one, rules=replace(one.rules, regular_periods=())))
    try:
        free = solve(unruled, options, progress=relay, stop=stop)
    except Interrupted:
        return None
    return None if stop is not None and stop.is_set() else RegularityPrice(solution, free)


def solve_with_price(
    route: Route,
    options: Options,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> RouteSolution:
    """`solve`, with the price of regular headways among the notes. Both solves share the time limit."""
    if not _is_regular(route):
        return solve(route, options, progress=progress, stop=stop)
    first = replace(options, time_limit=options.time_limit * _SHARE_OF_TIME_FOR_THE_TIMETABLE)
    solution = solve(route, first, progress=progress, stop=stop)
    price = None
    if solution.seconds < options.time_limit:
        rest = replace(options, time_limit=options.time_limit - solution.seconds)
        price = price_regular_headways(route, solution, rest, progress=progress, stop=stop)
    note = str(price or "Regular headways were not priced: the solve ended first.")
    return replace(
        solution, evaluation=replace(solution.evaluation, notes=(*solution.evaluation.notes, note))
    )


def _is_regular(route: Route) -> bool:
    return any(problem.rules.regular_periods for problem in route.directions.values())
