"""Every sheet, column and setting of a project: it drives the reader, writer, editors and checks."""

from tfs_desktop.project.schema.settings import *  # noqa: F403
from tfs_desktop.project.schema.sheets import *  # noqa: F403
