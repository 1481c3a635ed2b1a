from tests.project.routes import small_route
from tfs_desktop.files.network.members import member_of
from tfs_desktop.project import schema


def test_a_route_with_an_uncounted_direction_keeps_todays_service():
    assert member_of(small_route().without_rows(schema.DEMAND, [1, 3])).problem == "Back has no demand."


def test_a_route_whose_demand_has_a_fault_still_runs():
    member = member_of(small_route().with_cells(schema.DEMAND, {(0, "Riders"): "many"}))
    assert "many" in member.problem
    assert all(own.today and not own.demand.riders.size for own in member.route.directions.values())
