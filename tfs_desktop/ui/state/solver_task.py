"""Background work that calls the solver. Apart from `tasks`, which the window loads before the solver."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, SignalInstance

from solver_core import SolverError
from tfs_desktop.project.faults import BadProject
from tfs_desktop.ui.state.tasks import Task


def solver_task(
    parent: QObject, on_result: Callable[[Any], object], on_refusal: Callable[..., object] | SignalInstance
) -> Task:
    """`on_refusal` hears why the project cannot be solved or priced, which is no bug."""
    task = Task(parent, expected=(BadProject, SolverError))
    task.succeeded.connect(on_result)
    task.failed.connect(on_refusal)
    return task
