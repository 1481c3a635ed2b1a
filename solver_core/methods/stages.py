"""The order in which a method's stages run."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import assert_never

from solver_core.arrays import Flags
from solver_core.data.problem import Method
from solver_core.errors import TooLarge
from solver_core.instance.instance import Instance
from solver_core.methods.benders import Benders
from solver_core.methods.cuts import Cuts
from solver_core.methods.direct import solve_directly
from solver_core.methods.lagrangian.heuristic_path import heuristic_path
from solver_core.methods.lagrangian.path_search import PathSearch, PathSearchParams, suits_paths
from solver_core.methods.neighbourhood.day_cost import DayCost
from solver_core.methods.platform.search import PlatformSearch, PlatformSearchParams, search_patterns
from solver_core.methods.primal_dual import PrimalDual, PrimalDualParams, start_ascent
from solver_core.methods.record import Record
from solver_core.methods.refinement.search import Refinement, RefinementParams
from solver_core.models.headways import Headways
from solver_core.rules.conflicts import nearest_timetable


@dataclass(frozen=True, kw_only=True)
class AutoParams:
    """Which algorithms run, and the parameters of each. None can make a bound untrue."""

    long_day: int = 400
    """Candidate departures in a direction. From here on, the master is not the first resort."""
    long_with_fleet: int = 25
    """The same, where vehicles are followed from trip to trip."""
    paths_suffice: bool = False
    """The solve ends after the paths, where there are any, proved or not."""
    explains: bool = True
    """Whether a `Conflict` names the rules and their remedies, which can take far longer than finding it."""
    largest_master: int = 1_500_000
    """Pairs of stops times departures in a direction. Beyond it riders' rankings are too large to hold."""
    paths: PathSearchParams = field(default_factory=PathSearchParams)
    platform: PlatformSearchParams = field(default_factory=PlatformSearchParams)
    primal_dual: PrimalDualParams = field(default_factory=PrimalDualParams)
    refinement: RefinementParams = field(default_factory=RefinementParams)


def run_stages(record: Record, method: Method, starts: list[Flags], params: AutoParams) -> None:
    """From timetables that keep the rules. It ends with a proof, or with `OutOfTime`."""
    match method:
        case Method.DIRECT:
            solve_directly(record, starts[0])
        case Method.AUTO:
            _decompose(record, starts, params, None)
        case Method.BENDERS:
            _decompose(record, starts, params, Cuts(record))
        case other:
            assert_never(other)


def search_paths(record: Record, params: AutoParams) -> None:
    """Where they apply. They need no timetable to start from."""
    _search_bounding_paths(record, params, None)
    _search_heuristic_paths(record, params)


def search_briefly(record: Record, params: AutoParams) -> None:
    """By the stages that end by themselves, from no timetable. A long day of several patterns has none."""
    if _is_long(record.instance, params):
        widths = params.platform.first_widths
        platform = replace(params.platform, first_widths=widths[:1], further_widths=widths[1:])
        search_paths(record, replace(params, platform=platform, paths=replace(params.paths, arcs=())))
    elif (start := nearest_timetable(record.instance, record.instance.fixed, record.deadline)) is not None:
        record.try_all([start])
        _refine(record, start, params, None)


def _wants_paths(record: Record, params: AutoParams) -> bool:
    return (
        not record.proved and _is_long(record.instance, params) and suits_paths(record.instance, params.paths)
    )


def _path_search(
    record: Record, params: AutoParams, graphs: list[Headways] | None = None, cuts: Cuts | None = None
) -> PathSearch:
    if record.instance.counts_platform_hours:
        return PlatformSearch(record, params.paths, params.platform, cuts, graphs)
    return PathSearch(record, params.paths, cuts, graphs)


def _search_bounding_paths(record: Record, params: AutoParams, cuts: Cuts | None) -> None:
    if _wants_paths(record, params):
        with suppress(TooLarge):
            _path_search(record, params, cuts=cuts).run()


def _search_heuristic_paths(record: Record, params: AutoParams) -> None:
    if _wants_paths(record, params) and record.lower < math.inf:
        graphs = []
        for candidates, days in zip(record.instance.candidates, record.scenarios, strict=True):
            record.deadline.check()
            graphs.append(heuristic_path(DayCost(candidates, days)))
        _path_search(record, params, graphs).try_proposals()
    elif record.incumbent and record.instance.counts_platform_hours and not record.proved:
        search_patterns(record, params.paths, params.platform)


def _is_long(instance: Instance, params: AutoParams) -> bool:
    """A master is weak where vehicles turn, so there it comes last on far shorter periods too."""
    departures = max(len(candidates.departures) for candidates in instance.candidates)
    return departures >= min(params.long_day, params.long_with_fleet if instance.places else math.inf)


def _decompose(record: Record, starts: list[Flags], params: AutoParams, cuts: Cuts | None) -> None:
    instance = record.instance
    if not _is_long(instance, params):
        _refine(record, starts[0], params, cuts)
        return
    record.try_all(starts[:1])
    _search_bounding_paths(record, params, cuts)
    if record.proved or (params.paths_suffice and suits_paths(instance, params.paths)):
        _search_heuristic_paths(record, params)
        return
    record.deadline.check()
    with start_ascent(record, params.primal_dual, params.paths) as ascent:
        _search_heuristic_paths(record, params)
        both = PrimalDual(
            record, params.primal_dual, params.paths, starts, ascent, partial(_path_search, record, params)
        )
        if _suits_master(instance, params):
            both.run(until_idle=True)
            with suppress(TooLarge):
                _refine(record, starts[0], params, cuts)
        both.run()


def _refine(record: Record, start: Flags, params: AutoParams, cuts: Cuts | None) -> None:
    if not record.proved:
        start = record.incumbent.chosen if record.incumbent else start
        (Benders(record, params.refinement, cuts) if cuts else Refinement(record, params.refinement)).run(
            start
        )


def _suits_master(instance: Instance, params: AutoParams) -> bool:
    sizes = [each.period.pair_count * len(each.departures) for each in instance.candidates]
    return max(sizes) <= params.largest_master
