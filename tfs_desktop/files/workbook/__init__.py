"""The project workbook: opening it, saving it whole, and its result sheets."""

from tfs_desktop.files.workbook.opening import is_opened_file, open_project, opened_stamp
from tfs_desktop.files.workbook.writing import check_saveable, losses, save_project, save_report

__all__ = [
    "check_saveable",
    "is_opened_file",
    "losses",
    "open_project",
    "opened_stamp",
    "save_project",
    "save_report",
]
