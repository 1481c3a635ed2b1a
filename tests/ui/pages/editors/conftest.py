import pytest

from tests.ui.hands import open_tab, small_line


@pytest.fixture
def visit(window):
    """Opens a tab of a page of the window, which holds the small line."""
    window.document.load(small_line())

    def visit(title, tab=""):
        page = window.workspace.go_to(title)
        if tab:
            open_tab(page, tab)
        return page

    return visit
