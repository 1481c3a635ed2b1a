"""Every sheet, column and setting of a project: it drives the reader, writer, editors and checks."""

from tfs_desktop.project.fields import Layout
from tfs_desktop.project.schema.settings import *  # noqa: F403
from tfs_desktop.project.schema.settings import SETTING_ROWS
from tfs_desktop.project.schema.sheets import *  # noqa: F403
from tfs_desktop.project.schema.sheets import TABLES

LAYOUT = Layout(
    noun="project", about="One route, in one or both directions.", settings=SETTING_ROWS, tables=TABLES
)
