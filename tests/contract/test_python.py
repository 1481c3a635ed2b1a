import solver_core
from tests.contract.promises import released
from tests.contract.python_api import REQUIRES, offered


def test_every_released_name_field_and_parameter_is_still_offered():
    now = set(offered())
    assert [line for line in released("python") if REQUIRES not in line and line not in now] == []


def test_no_released_call_requires_a_new_argument():
    before = set(released("python"))
    duties = [line for line in offered() if REQUIRES in line and line not in before]
    assert [line for line in duties if f"{line.partition(REQUIRES)[0]} exists" in before] == []


def test_a_problem_is_answered_with_the_released_kinds():
    line = solver_core.Line(
        stops=("A", "B"),
        patterns=(solver_core.Pattern(name="Local", minutes=[0, 4]),),
        vehicles=(solver_core.Vehicle(name="Bus", seats=30, capacity=60),),
        costs={("Local", "Bus"): 1.0},
    )
    demand = solver_core.Demand(
        days=("Monday",), weights=[1], origin=[0], destination=[1], time=[420], span=[20], riders=[[40]]
    )
    rules = solver_core.Rules(start=420, end=440, budget=2)
    problem, reports = solver_core.Problem(line=line, demand=demand, rules=rules), []
    solution = solver_core.solve(problem, progress=reports.append)
    priced = solver_core.evaluate(problem, iter(solution.evaluation.trips))

    assert (type(solution), solution.status) == (solver_core.Solution, solver_core.Status.OPTIMAL)
    assert type(priced) is type(solution.evaluation) is solver_core.Evaluation
    assert priced.trips == (solver_core.Trip(420, "Local", "Bus"), solver_core.Trip(430, "Local", "Bus"))
    assert {type(report) for report in reports} == {solver_core.Progress}
    assert {type(step) for step in solution.iterations} == {solver_core.Iteration}
