import pytest

from tests.ui.solved import three_stops, with_solved_run
from tfs_desktop.ui.pages.results.page import ResultsPage


@pytest.fixture(scope="session")
def solved():
    return with_solved_run(three_stops())


@pytest.fixture
def page(qtbot, document, solved):
    document.load(solved)
    page = ResultsPage(document)
    qtbot.addWidget(page)
    page.resize(1150, 560)
    with qtbot.waitActive(page):
        page.show()
    return page
