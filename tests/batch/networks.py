"""A small synthetic agency."""

from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema
from tfs_desktop.project.synthetic import Recipe, generate


def small_route(seed, load):
    recipe = Recipe.whole_day(stops=12, days=1, hours=3, headway=10, slot_minutes=5, load=load, seed=seed)
    return generate(recipe)


def small_network(folder):
    """One route is busier than the other, on the same headway. The third has no demand."""
    folder.mkdir(exist_ok=True)
    save_project(small_route(1, 0.3), folder / "=Busy.xlsx")
    save_project(small_route(2, 0.1), folder / "007.xlsx")
    save_project(small_route(3, 0.1).with_table(schema.DEMAND, ()), folder / "Łódź.xlsx")
    return folder
