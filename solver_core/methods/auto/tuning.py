"""Every number by which `auto` steers."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Changes the speed, never the optimum or the truth of a bound."""

    # Which stages run.
    long_day: int = 400
    """Candidate departures in a direction. From here on, the master is not the first resort."""
    long_with_fleet: int = 25
    """The same, where vehicles are followed from trip to trip."""
    paths_suffice: bool = False
    """The solve ends after the paths, where there are any, proved or not."""
    largest_master: int = 1_500_000
    """Pairs of stops times departures in a direction. Beyond it riders' rankings are too large to hold."""
    wide_master: int = 5000
    """Kinds of flow times their choices. Beyond it the departures are screened before the master is built."""
    tight_share: float = 0.01
    """Where full vehicles add this share to the cost of the start, screening and moving trips come first."""
    quick_to_price: int = 300_000
    """Days times flows. Up to here the start is priced at once, so that progress is shown from it."""

    # Paths.
    longest_path: int = 3000
    """Departures in a direction. The table of its arcs takes 8 bytes for each two."""
    most_close: float = 0.4
    """Pairs that could change order, for each departure. With more, paths are slow and prove little."""
    shortest_headways: float = 0.75
    """While the tolls are sought, headways are tried from about this share of those known nearby…"""
    longest_headways: float = 2.0
    """…up to this multiple."""
    most_tolled_rows: int = 600
    """Of the rules' rows, beside the budget and the fleet."""
    steps: int = 40
    """Of the volume algorithm, between two true bounds."""
    climbs: int = 16
    """Of so many steps each, at most, before SCIP's turn."""
    least_climb: float = 0.1
    """A climb that gains less than this share of the gap asked for is the last."""
    market_climbs: int = 3
    """At a network's prices."""
    period_steps: int = 6
    """The same where headways change only a few times, and each step is far slower."""
    period_climbs: int = 25
    first_step: float = 0.005
    """As a share of what a trip is worth."""
    step_growth: float = 1.2
    """After a step that raised the bound."""
    step_decay: float = 0.93
    """After one that did not."""
    newest_share: float = 0.1
    """Of the latest paths, in the average that steps follow."""
    usual_swing: float = 0.2
    """Paths that spend more than this share of the budget above or below that average count for less."""
    recent_paths: int = 40
    """Their arcs go into SCIP's program, since a mix of them nearly keeps the budget and the fleet."""
    arcs: tuple[int, ...] = (300, 1000, 3000, 9000)
    """Round by round: how many arcs of least reduced cost SCIP gets in each direction."""
    smoothing: float = 0.4
    """The share of the gap asked for that may be given up for more even headways."""
    smoothings: int = 80
    """Moves of one trip that are tried for that."""
    path_nodes: int = 30
    """That SCIP may search in a round, times the square of its number."""

    headways_left_behind: float = 2.5
    """What a guessed path charges a rider who does not fit. It is above one, since the next trip is seldom
    empty."""

    # Exchanging trips.
    trips_apart: int = 5
    """A round takes every so-manyth trip, so that few riders are moved by two of its changes."""
    tried_trips: int = 100
    """Drawn from the candidates near each."""
    shifts: int = 6
    """The nearest departures of its own pattern are always on offer."""
    offers: int = 18
    """That SCIP gets in place of each trip; half as many beside it."""
    most_changes: int = 64
    """In a round."""
    likely_offers: int = 4
    """Of those, how many for each trip are left after the linear relaxation."""
    exchange_nodes: int = 100
    """That SCIP may search in a round."""
    idle_rounds: int = 3
    """Without a gain worth having, after which the timetable is shaken."""
    shake: float = 0.1
    """The noise then added to each saving, as a share of what a trip saves."""
    rounding_sample: float = 3
    """So many times a fractional timetable's trips are drawn from it to choose among."""
    rounding_total: float = 2
    """The weight of keeping up with all its trips together, beside each pattern's."""
    rounding_nodes: int = 10
    """That SCIP may search for that."""
    stalls_per_rounding: int = 6
    """It is rounded anew after so many shakes."""
    worth_pricing: float = 0.003
    """The best timetable is priced exactly once it seems to have gained this share of its cost…"""
    unpriced_rounds: int = 12
    """…or after so many rounds."""

    # Searching a master.
    first_nodes: int = 8
    """Searched before the first look at the timetable found. Each later look comes after twice as many."""
    most_nodes: int = 1000
    """Between two looks."""
    nodes_per_widening: int = 200
    """A master that lacks promising departures gets this many, and as many more each time it is widened."""
    poor_gap: float = 0.03
    """A gap in the master at which its timetable is slow to price and about to be beaten."""
    most_effort: int = 1024
    """The highest level of work on the cost of one timetable."""

    # Which departures a master holds.
    spare_departures: int = 20
    """At first, so many more than twice the trips that run."""
    widening: float = 1.3
    """By which their number then grows."""

    # How much detail a master holds.
    headways_ahead: float = 2
    """How far riders' rankings are followed at first."""
    limited_headways: float = 6
    """Room is limited on the departures this near to one that was full."""
    small_line: int = 5000
    """Flows times departures. Up to here crowding has a binary for each leg, as printed."""
    largest_relaxation: int = 10_000
    """Kinds of flow times their choices, in the linear program over every departure."""
    worth_a_round: float = 0.15
    """The share of the duals of room that must lie outside the limits before more are added."""

    # Screening.
    bundles_per_trip: int = 4
    """Flows are bundled by time, and a bundle shares its cuts. More need fewer rounds of larger programs."""
    fewest_bundles: int = 100
    steadying: float = 0.5
    """Cuts are taken this far from the latest solution towards an average of the earlier ones."""

    # Moving trips.
    work: float = 3e7
    """Array elements visited. Counting these instead of seconds gives every machine the same result."""
    work_per_step: float = 4e4
    """The overhead of a step, in the same unit."""
    shortlist: int = 40
    """Of the trips that could be added, those whose effect on the queues is worked out."""
    day_shares: tuple[float, ...] = (0.04, 0.08, 0.16, 0.3, 0.55)
    """Where the days, busiest first, are cut into groups that each have their own queues."""

    # The ascent. Its times are in headways, of the length that the budget buys.
    rounds_beside: int = 3
    """Of exchanging trips, while the ascent makes one of its own on a second core…"""
    candidates_per_round: int = 100
    """…and one more for so many candidates to each trip that runs, which only the ascent must appraise."""
    most_more_rounds: int = 5
    worth_a_process: int = 500_000
    """Candidates times pairs of stops. A smaller ascent would be half done before its process had started."""
    slow_rise: float = 0.05
    """A round that closes less of the gap makes way for a master, where there is room for one."""
    first_rounds: int = 4
    """After which its fractional timetable is worth rounding."""
    rounds_per_path: int = 3
    """Between two paths at its thresholds, after the first few. One takes as long to build as a round."""
    sketch_stops: int = 7
    """Those rounds are run on so many groups of stops…"""
    sketch_share: float = 0.5
    """…where that leaves less than this share of the pairs of stops."""
    cells_per_trip: float = 6
    """Stretches of time at each stop, whose riders share a threshold."""
    most_cells: int = 4_000_000
    """Those times the pairs of stops, over all directions and groups of days. Each takes about 110 bytes."""
    knot_headways: float = 0.4
    """Between the moments at which a vehicle has a worth of its own."""
    sampled: float = 14
    """Candidates in a round's sample, for each trip that runs…"""
    least_sampled: float = 0.3
    """…and of each pattern and vehicle, however little of it runs."""
    largest_fit: int = 8_000_000
    """Sampled candidates times pairs of stops times groups of days. Each takes about 50 bytes."""
    chunk: int = 500_000
    """Candidates times pairs of stops that are appraised at a time."""
    fitting_steps: int = 10
    """In a round."""
    first_temperature: float = 0.1
    last_temperature: float = 0.0035
    cooling: float = 0.975
    """At each step."""
    softness: float = 2
    """The temperatures by which each of a trip's riders must gain, for e times as much of it to run."""
    most_odds: float = 1.5
    """The logarithm of the most by which a share grows in a round."""
    level_step: float = 0.7
    """In temperatures. The same for thresholds and fares."""
    momentum: float = 0.88
    recency: float = 4
    """A round's steps are averaged, with weights that grow as their number to this power, less one."""
    toll_steps: int = 3
    """After each of those."""
    own_fare_steps: int = 3
    """For the likeliest candidates, when all are appraised."""
    sharpness: tuple[float, ...] = (3, 6, 12)
    """For the bound, the tolls are fitted again at the softness over each of these."""
    patient_rounds: int = 6
    least_rise: float = 1e-4
    """Of the bound in so many rounds, as a share. Below it, days are told apart or the ascent ends."""
