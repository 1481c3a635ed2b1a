"""A run in a planner's words."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from solver_core import Model, RouteEvaluation, Status
from solver_core.studies.margins import Margin
from solver_core.studies.rule_prices import RulePrice
from tfs_desktop.project import choices
from tfs_desktop.project.estimates import OTHER_ESTIMATES
from tfs_desktop.project.runs.inputs import ESTIMATE
from tfs_desktop.project.runs.run import ARRIVAL_MINUTES, Priced, Run, TimedTrip, trip_name
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.reports import replayed
from tfs_desktop.reports.figures import EVEN, TRIPS, Mood, sides

LONGEST_NAME = 60
_MOST_ALIKE = 6
GAP_MEANING = (
    "The most that any other timetable could still gain on this one, as a share of riders' time. "
    "It is proved, not estimated."
)
GAP_MINUTES_TITLE = "Gap as waiting (min a rider)"
GAP_MINUTES_MEANING = (
    "The gap in minutes is the most that a better timetable could still save the average rider. It might "
    "come as less waiting, or as its worth in less riding, less crowding or fewer riders unserved."
)
EVEN_MEANING = (
    "The even headway is the best timetable of evenly spaced trips on the same slots, vehicles and budget."
)
LONG_HEADWAY = 15.0
"""Minutes beyond which riders look at the timetable before they set out."""
_NOTABLE_SHARE, _SOME_RIDERS, _MOST_RIDERS = 0.01, 0.1, 0.6


def rounded_up(gap: float) -> float:
    """To a hundredth of a per cent, so that what is shown is still proved."""
    return max(0, math.ceil(gap * 1e4 - 1e-5)) / 1e4


def percent(gap: float) -> str:
    return f"{rounded_up(gap):,.2%}"


def minutes_up(minutes: float | None) -> float | None:
    """A gap in minutes, rounded up to a hundredth, so that what is shown is still proved."""
    return None if minutes is None else max(0, math.ceil(minutes * 100 - 1e-3)) / 100


def in_minutes(minutes: float) -> str:
    return f"{minutes_up(minutes):,.2f}"


def gap_with_minutes(gap: float, minutes: float | None) -> str:
    """Such as "0.25% (worth 0.08 min of waiting a rider)"."""
    shown = minutes_up(minutes)
    return percent(gap) + (f" (worth {shown:,.2f} min of waiting a rider)" if shown else "")


def gist(run: Run) -> str:
    """Fits a status bar."""
    new, today = run.new.evaluation, None if run.is_today else run.today and run.today.evaluation
    vehicles = counted(new.fleet, "vehicle") + (f" (today {today.fleet})" if today else "")
    if new.blocks:
        vehicles += f" and {new.platform_hours:,.1f} platform hours"
        vehicles += f" (today {today.platform_hours:,.1f})" if today else ""
    if not new.riders:
        return f"{counted(TRIPS.of(new), 'trip')} on {vehicles}."
    wait = f"{new.mean_wait:.2f} min" + (f" (today {today.mean_wait:.2f})" if today else "")
    return f"{counted(TRIPS.of(new), 'trip')} on {vehicles}, with a mean wait of {wait}."


def finding(run: Run) -> str:
    """What a report opens with."""
    new = run.new.evaluation
    if not TRIPS.of(new):
        return "This timetable has no trips."
    if not new.riders:
        return f"This timetable has {gist(run)}"
    sentences = [
        f"With {counted(TRIPS.of(new), 'trip')} on {_means(new)}, riders wait "
        f"{new.mean_wait:.2f} minutes on average."
    ]
    if not run.is_today and (other := run.today or run.fair_even):
        opening = "Today they wait" if run.today else "With an even headway they would wait"
        sentences.append(f"{opening} {other.evaluation.mean_wait:.2f}, on {_means(other.evaluation)}.")
    sentences += filter(None, [replayed.finding(run)])
    # A short wait may only mean that those who would wait longest are not served.
    unserved = [
        f"{priced.unserved:,.1f} ({title.lower()})"
        for title, priced in sides(run).items()
        if round(priced.unserved, 1) and (title != EVEN or (run.fair_even and not run.today))
    ]
    if unserved:
        sentences.append(f"Waits leave out the riders who are not served: {', '.join(unserved)}.")
    return " ".join(sentences)


def _means(priced: RouteEvaluation) -> str:
    hours = f" and {priced.platform_hours:,.1f} platform hours" if priced.blocks else ""
    return counted(priced.fleet, "vehicle") + hours


def proof(run: Run) -> str:
    """How much is known about how good the timetable is."""
    if run.is_hand_blocked:
        return "Its blocks were set by hand, so cheaper ones may exist."
    if (outcome := run.outcome) is None:
        return "Edited or priced rather than solved, so a better timetable may exist."
    status = f"{choices.outcome(outcome, run.options)}."
    if outcome.gap is None:
        return status
    margin = "" if outcome.gap <= 1e-9 else f" by more than {gap_with_minutes(outcome.gap, run.gap_minutes)}"
    model = run.options.model
    measure = "" if model is Model.STOCHASTIC else f", as “{choices.MODELS[model].name}” counts it"
    within = "the rules and slots"
    if run.is_for_observed_times:
        within = "the rules, slots and layovers for late running"
        measure += ", on smoothed observed run times"
    known = f"Within {within}, no timetable is better{margin}{measure}."
    return known if outcome.status is Status.OPTIMAL else f"{status} {known}"


def verdict(run: Run) -> tuple[str, Mood]:
    """With the notes. It is a warning where the search is unfinished, or another timetable serves better."""
    text = " ".join([proof(run), *notes(run)])
    if replayed.warning(run):
        return text, Mood.WARNING
    if run.outcome is None:
        return text, Mood.INFO
    good = run.outcome.status is Status.OPTIMAL and run.new.is_for_all_riders and not _better_ones(run)
    return text, Mood.GOOD if good else Mood.WARNING


def _better_ones(run: Run) -> list[str]:
    """For all riders, by more than the gap that was asked for."""
    on_observed = run.is_for_observed_times and run.options.model is Model.STOCHASTIC

    def cost(priced: Priced) -> float:
        return (priced.modelled if on_observed else priced.evaluation).objective

    new = cost(run.new)
    others = (("today's timetable", run.today, 0.0), ("an even headway", run.even, run.options.gap))
    return [name for name, other, gap in others if other and cost(other) * (1 + gap + 1e-9) < new]


def demand_priced(run: Run) -> str:
    """The demand that the run's figures are for."""
    return _demand(run, run.new.evaluation)


def _demand(run: Run, priced: RouteEvaluation) -> str:
    one = next(iter(priced.directions.values()))
    if priced.model is Model.ROBUST:
        return "the worst demand found"
    if priced.model is Model.ROBUST_STATIC:
        return f"{planned_share(run) or 0:.1%} of the riders"
    if len(one.days) > 1:
        return f"the mean of {counted(len(one.days), 'day')}"
    return f"day {run.options.day}" if run.options.day else "the average day"


def planned_share(run: Run) -> float | None:
    """Of an average day's riders, where the model plans for only some."""
    modelled = run.new.modelled
    if modelled.model is not Model.ROBUST_STATIC:
        return None
    if len(modelled.directions) == 1:
        return next(iter(modelled.directions.values())).planned_share
    return modelled.riders / run.new.evaluation.riders if run.new.evaluation.riders else 1.0


def own_measure(run: Run) -> str | None:
    """What the model itself minimised, where that is not the total cost to riders."""
    modelled = run.new.modelled
    if modelled.model is Model.STOCHASTIC:
        return None
    today = f" (today {run.today.modelled.objective:,.0f})" if run.today and not run.is_today else ""
    bound = "" if modelled.exact else "at most "
    return (
        f"By its own measure, for {_demand(run, modelled)}, “{choices.MODELS[modelled.model].name}” gives "
        f"this timetable {bound}{modelled.objective:,.0f} rider-minutes{today}."
    )


def notes(run: Run) -> list[str]:
    """What to know before trusting the figures."""
    if not run.new.evaluation.riders:
        return ["There are no riders, so only the trips, vehicles and hours mean anything."]
    found = [
        *filter(None, [dict(run.inputs).get(ESTIMATE), replayed.warning(run), replayed.trade_off(run)]),
        *(note for note in run.new.modelled.notes if OTHER_ESTIMATES in note),
        *_about_riders(run),
        *_about_the_others(run),
        *_overfull_today(run),
        *leaving_together(run),
        *rule_prices(run),
        *_long_headways(run),
        *run.new.modelled.notes,
    ]
    return list(dict.fromkeys([*found, *run.new.evaluation.notes]))


def remarks(run: Run) -> list[str]:
    """The broken rules, then the notes."""
    return [*(f"Rule broken: {rule}" for rule in run.new.modelled.broken_rules), *notes(run)]


def rule_prices(run: Run) -> list[str]:
    """What each shape rule costs riders. Those that are not known share the last sentence."""
    known = [
        one for one in run.rule_prices if one.objective is not None and (one.proved or one.objective >= 0.5)
    ]
    unknown = ", ".join(one.rule for one in run.rule_prices if one not in known)
    last = [f"The cost to riders has not been worked out for these rules: {unknown}."] * bool(unknown)
    return [*(_rule_price(run, price) for price in known), *last]


def _rule_price(run: Run, price: RulePrice) -> str:
    assert price.objective is not None
    costs = f"{price.rule} {'cost' if price.rule.endswith('s') else 'costs'}"
    if price.objective < 0.5:
        return f"{costs} riders nothing, within the gap asked for."
    share = price.objective / max(run.new.modelled.objective - price.objective, 1e-9)
    text = f"{costs} riders {price.objective:,.0f} minutes a day"
    text += f" ({share:.2%})" * (share < 10) + f": {price.mean_wait:+.2f} min of mean wait"
    text += f", {price.unserved:+,.1f} riders unserved" * bool(round(price.unserved, 1))
    proved = price.proved and run.outcome is not None and run.outcome.status is Status.OPTIMAL
    return f"{text}." if proved else f"{text} (the best found in the time; not proved)."


def _about_riders(run: Run) -> Iterator[str]:
    if not run.new.is_for_all_riders:
        yield (
            f"An earlier release saved this run, with figures for {demand_priced(run)} as its model boards "
            "them. Price it again to compare it with others."
        )
    elif run.outcome and run.options.model is not Model.STOCHASTIC and (better := _better_ones(run)):
        yield (
            f"Over all days and riders, {' and '.join(better)} {'cost' if better[1:] else 'costs'} riders "
            f"less time than this one, which was planned as “{choices.MODELS[run.options.model].name}”."
        )


def _about_the_others(run: Run) -> Iterator[str]:
    if run.lacks_pull_outs:
        yield "These blocks, and today's, were not chosen to save platform hours: take the best blocks."
    if run.outcome and run.today and run.today.evaluation.trips == run.trips:
        yield "This is today's timetable: the search found none better."
    if run.fair_even and (broken := run.fair_even.evaluation.broken_rules):
        yield f"The even headway breaks a rule: {broken[0]}"
    new = run.new.evaluation
    for name, other in (("Today's timetable", run.today), ("The even headway", run.fair_even)):
        if other and abs(other.evaluation.unserved - new.unserved) > _NOTABLE_SHARE * new.riders:
            yield (
                f"{name} leaves {counted(other.evaluation.unserved, 'rider')} unserved and this one "
                f"{new.unserved:,.0f}. They are in no mean wait, so compare the total cost to riders."
            )
    cut = [
        title.lower() for title, priced in sides(replace(run, even=run.fair_even)).items() if not priced.exact
    ]
    if cut and run.new.is_for_all_riders:
        yield f"Pricing was cut short, so these figures may be too high: {', '.join(cut)}."


def _overfull_today(run: Run) -> Iterator[str]:
    """More often a fault of the inputs than of the service, and then the gain on today is not real."""
    if run.today and run.today.is_for_all_riders:
        today = run.today.evaluation
        if today.left_behind > _SOME_RIDERS * today.riders:
            yield (
                f"By these counts, today's full vehicles leave {today.left_behind / today.riders:.0%} of the "
                "riders behind. If they do not, today's wait and the gain on it are overstated: check "
                "Capacity, and whether the counts include riders of other routes."
            )


def leaving_together(run: Run) -> Iterator[str]:
    """No rule forbids it unless the planner sets one, but one track or stand cannot run it."""

    def shared(priced: Priced) -> list[tuple[str, int, float]]:
        starts = Counter((one.direction, one.stops[0], one.trip.departure) for one in priced.timed_trips)
        return [start for start, count in starts.items() if count > 1]

    todays = shared(run.today) if run.today else []
    if found := [start for start in shared(run.new) if start not in todays]:
        name, stop, time = found[0]
        more = f", and at {counted(len(found) - 1, 'other time')}" if found[1:] else ""
        yield (
            f"Trips leave {run.directions[name].stop_names[stop]} together at {format_time(time)}{more}. "
            "Set a Shortest headway to keep them apart."
        )


def _long_headways(run: Run) -> Iterator[str]:
    share = _share_at_long_headways(run)
    if share >= _SOME_RIDERS:
        yield (
            f"For {'most' if share >= _MOST_RIDERS else 'some'} riders, vehicles come more than "
            f"{LONG_HEADWAY:g} minutes apart. They time their arrival, so their “wait” is really the delay "
            "against the time at which they wanted to leave."
        )


def _share_at_long_headways(run: Run) -> float:
    """Roughly: every stop counts alike, and each gap at it by the riders who travel at that time."""
    long = total = 0.0
    for name, direction in run.directions.items():
        riders = direction.arrivals if direction.arrivals.size else np.ones(48 * 60 // ARRIVAL_MINUTES)
        edges, so_far = ARRIVAL_MINUTES * np.arange(len(riders) + 1), np.cumsum([0, *riders])
        times = run.new.stop_times(name)
        departures = np.array([trip.departure for trip in run.trips[name]])
        for calls in times.T[:-1]:
            order = np.argsort(calls)[: np.count_nonzero(~np.isnan(calls))]
            weights = np.abs(np.diff(np.interp(departures[order], edges, so_far)))
            long += weights @ (np.diff(calls[order]) > LONG_HEADWAY + 0.5)
            total += weights.sum()
    return long / total if total else 0.0


def period(run: Run) -> list[str]:
    """Where the period is measured, and which of today's trips the run replaces: a text a direction."""
    return [_period(run, name) for name in run.directions]


def _period(run: Run, name: str) -> str:
    direction = run.directions[name]
    start, end = format_time(direction.start), format_time(direction.end)
    first_stop = direction.stop_names[run.topology(name).minutes.argmin()]
    span = "the whole day" if direction.is_whole_day else f"{start} to {end} at {first_stop}"
    sentences = [f"{name}: the period is {span}." if len(run.directions) > 1 else f"The period is {span}."]
    today = run.today.evaluation.trips[name] if run.today and not run.is_today else ()
    later = {trip for trip in (*run.trips[name], *today) if trip.departure > direction.end} - {
        *direction.kept
    }
    if later and not direction.is_whole_day:
        sentences.append(f"It reaches later stops later, so trips that start there may leave after {end}.")
    staying = {*direction.fixed, *direction.kept}
    if replaced := [trip for trip in today if trip not in staying]:
        first, last = (format_time(trip.departure) for trip in (replaced[0], replaced[-1]))
        when = f"at {first}" if first == last else f"from {first} to {last}"
        sentences.append(f"The new trips replace today's {counted(len(replaced), 'trip')} {when}.")
    if direction.is_whole_day:
        stay = "" if run.is_today else "stay, and "
        sentences.append(
            f"Today's first and last trip at each stop {stay}mark which riders count: those who come between."
        )
    return " ".join(sentences)


def margins(run: Run) -> list[str]:
    """What one more vehicle would buy and one fewer would cost, on the same budget."""
    if (found := run.margins) is None:
        return []
    more, fewer = f"One more vehicle ({found.vehicles + 1})", f"One fewer ({found.vehicles - 1})"
    last = f"{fewer} cannot keep the rules." if found.fewer_is_impossible else None
    return [_margin(run, more, found.one_more), last or _margin(run, fewer, found.one_fewer)]


def _margin(run: Run, subject: str, margin: Margin | None) -> str:
    if margin is None:
        return f"{subject} gave no timetable within the time limit."
    wait = "the mean wait" + (" over all days" if run.options.day else "")
    text = f"{subject} would change {wait} by less than 0.01 min"
    if round(margin.mean_wait, 2):
        verb = "raise" if margin.mean_wait > 0 else "cut"
        text = f"{subject} would {verb} {wait} by {abs(margin.mean_wait):.2f} min"
    if round(margin.unserved, 1):
        text += f", and serve {abs(margin.unserved):,.1f} {'fewer' if margin.unserved > 0 else 'more'} riders"
    proved = margin.proved and run.outcome is not None and run.outcome.status is Status.OPTIMAL
    return f"{text}." if proved else f"{text} (the best found in the time; not proved)."


def details(run: Run) -> dict[str, list[str]]:
    """All that is known about a run, as lines under titles."""
    new, compared = run.new.evaluation, sides(run)
    made = [
        f"Planned for: {choices.MODELS[run.options.model].name}.",
        f"The figures are for {demand_priced(run)}: {counted(new.riders, 'rider')}.",
        *filter(None, [own_measure(run)]),
        proof(run),
        *([GAP_MINUTES_MEANING] if minutes_up(run.gap_minutes) else []),
    ]
    if run.outcome:
        method = choices.METHODS[run.outcome.method].name
        made.append(f"Method: {method}, {run.outcome.seconds:,.1f} s, on {run.created}.")
    vehicles = []
    for vehicle in run.vehicles:
        own, *others = (
            (title.lower(), priced.vehicles_needed.get(vehicle.name, 0)) for title, priced in compared.items()
        )
        beside = ", ".join(f"{title} {count}" for title, count in others)
        vehicles.append(f"{vehicle.name}: {own[1]}" + (f" ({beside})" if beside else ""))
    sections = {
        "Rules that this timetable breaks": list(new.broken_rules),
        "Notes": [*notes(run), *[EVEN_MEANING] * bool(run.fair_even)],
        "Late running": replayed.explanation(run),
        "The period": period(run),
        "How it was made": made,
        "Vehicles needed": [*vehicles, *margins(run)],
        "Made from": [f"{label}: {text}" for label, text in inputs(run)],
        "Rules that today's timetable breaks": todays_broken_rules(run),
    }
    return {title: lines for title, lines in sections.items() if lines}


def inputs(run: Run) -> list[tuple[str, str]]:
    """Of many with one label, such as a longest gap for each stop, only the first few."""
    found: list[tuple[str, str]] = []
    for label, group in groupby(run.inputs, lambda pair: pair[0]):
        own = list(group)
        found += own if len(own) <= _MOST_ALIKE else [*own[:2], (label, f"and {len(own) - 2} more")]
    return found


def todays_broken_rules(run: Run) -> list[str]:
    return list(run.today.evaluation.broken_rules) if run.today and not run.is_today else []


def describe_load(run: Run, timed: TimedTrip, stop: int, peak: bool = False) -> str:
    """Hover text for a trip as it leaves or passes a stop; with `peak`, on its fullest day."""
    trip, time = timed.trip, timed.times[stop]
    place = run.directions[timed.direction].stop_names[stop]
    name = trip_name(trip, timed.direction if len(run.directions) > 1 else "")
    arrives, leaves = (format_time(np.nan_to_num(one), seconds=False) for one in (timed.arrivals[stop], time))
    call = f"{place} at {leaves}" if arrives == leaves else f"{place}: arrives {arrives}, leaves {leaves}"
    lines = [
        f"{name}, {trip.vehicle}" + (f", block {timed.block}" if timed.block else ""),
        f"Passes {place}" if math.isnan(time) else call,
    ]
    if not math.isnan(load := (timed.peak_loads if peak else timed.loads)[stop]):
        rooms = (
            f" ({vehicle.seats:,g} seats, room for {vehicle.capacity:,g})"
            for vehicle in run.vehicles
            if vehicle.name == trip.vehicle
        )
        lines.append(f"{load:,.1f} riders on board{next(rooms, '')}")
    return "\n".join(lines)
