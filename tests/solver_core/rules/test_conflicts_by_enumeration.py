"""A conflict is read as a planner would read it, and each of its claims is tried by enumeration."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from solver_core import Conflict, Method, Model, Options, solve
from tests.solver_core.rule_checker import Checker
from tests.solver_core.ruled_lines import RULES, THOROUGH, small_problem, with_rules, with_vehicle
from tfs_desktop.project.values import format_time

OPENING = "nothing runs before it"


def rules_of(problem):
    """By a pattern that a rule's name and its remedy match: how to drop it, or to set it to a value."""
    rules = problem.rules

    def setting(field, absent, problem, value=None):
        return with_rules(problem, **{field: absent if value is None else value})

    def limit(vehicle, field, problem, value=None):
        return with_vehicle(problem, vehicle, **{field: value})

    def gap(old, problem, value=None):
        others = [gap for gap in problem.rules.longest_gaps if gap != old]
        return with_rules(problem, longest_gaps=(*others, *([replace(old, minutes=value)] if value else [])))

    found = {
        "budget": partial(setting, "budget", 1e6),
        r"\d patterns?\b": partial(setting, "max_patterns", None),
        "shortest headway": partial(setting, "shortest_headway", None),
        "overtaking": partial(setting, "no_overtaking", False),
        "regular": partial(setting, "regular_periods", ()),
        "require": partial(setting, "required_patterns", ()),
        "fix": lambda problem: replace(
            problem, fixed=tuple(t for t in problem.fixed if t.departure > rules.end + 10)
        ),
    }
    for name in ("Small", "Large"):
        found[rf"\d trips? of {name}"] = partial(limit, name, "max_trips")
        found[f"{name} available"] = partial(limit, name, "available")
    return found | {f"gap .* from {format_time(old.start)}": partial(gap, old) for old in rules.longest_gaps}


def which(sentence, rules):
    (found,) = [key for key in (*rules, OPENING, "last trip before") if re.search(key, sentence)]
    return found if found in rules else OPENING


def can_be_met(problem, rules, kept):
    for key, drop in rules.items():
        problem = problem if key in kept else drop(problem)
    return bool(Checker(problem, opening_trip=OPENING in kept).timetables)


def impossible_case(seed):
    for attempt in range(500):
        random = np.random.default_rng([seed, attempt])
        problem = with_rules(small_problem(random, bool(seed % 2)), budget=random.choice([1.5, 2.5, 4]))
        for rule in random.choice(list(RULES), 4, replace=False):
            problem = RULES[rule](random, problem)
        if not Checker(problem).timetables:
            return problem
    pytest.fail("the rules never conflict")


@pytest.mark.parametrize("seed", range(60 if THOROUGH else 6))
def test_a_conflict_names_a_minimal_set_and_the_least_changes_that_help(seed):
    problem = impossible_case(seed)
    rules = rules_of(problem)
    method = list(Method)[seed % 3]
    model = Model.STOCHASTIC if method is Method.BENDERS else list(Model)[seed % 5]
    with pytest.raises(Conflict) as raised:
        solve(problem, Options(model=model, method=method))
    named, every = {which(name, rules) for name in raised.value.rules}, {*rules, OPENING}
    assert not can_be_met(problem, rules, named)
    assert all(can_be_met(problem, rules, named - {rule}) for rule in named)

    assert raised.value.remedies
    for remedy in raised.value.remedies:
        rule, kept = which(remedy, rules), named if "Other rules conflict too" in remedy else every
        number = re.match(r"(?:Raise|Lower|Allow|Make)\D+(\d+(?:\.\d+)?)", remedy)
        if number is None:
            assert can_be_met(problem, rules, kept - {rule}), remedy
            continue
        step = {"Raise": 0.01, "Lower": -0.1}.get(remedy[:5], 0.1 if "gap" in remedy else 1)
        assert can_be_met(rules[rule](problem, float(number[1])), rules, kept), remedy
        assert not can_be_met(rules[rule](problem, float(number[1]) - step), rules, kept), remedy
