import pytest

from tests.ui.hands import small_line
from tfs_desktop.files.workbook import save_project


@pytest.fixture(scope="session")
def _book_content(tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "line.xlsx"
    save_project(small_line(), path)
    return path.read_bytes()


@pytest.fixture
def book(tmp_path, _book_content):
    """The small line in a workbook."""
    path = tmp_path / "Línea 5 & co.xlsx"
    path.write_bytes(_book_content)
    return path
