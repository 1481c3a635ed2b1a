"""The schedule that is handed to operations: a short workbook or PDF, apart from the project."""

from tfs_desktop.files.schedule.saving import save_schedule

__all__ = ["save_schedule"]
