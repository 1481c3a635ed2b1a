from tests.project.routes import small_route
from tfs_desktop.batch.network.routes import read_route
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema


def test_a_route_with_an_uncounted_direction_keeps_todays_service(tmp_path):
    save_project(small_route().without_rows(schema.DEMAND, [1, 3]), tmp_path / "route.xlsx")
    read = read_route(tmp_path / "route.xlsx")
    assert (read.problem, read.route, read.uses.fleet) == ("Back has no demand.", None, 2)
