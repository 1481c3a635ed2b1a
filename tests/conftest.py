import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def shared():
    """The reference cases and agency files, which live beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture
def on_threads(monkeypatch):
    """Commands use threads in place of processes, which take a second to start."""
    from solver_core.studies.workers import Threads

    monkeypatch.setattr("tfs_desktop.cli.planning.Processes", Threads)
