"""The frozen `tfs`."""

import multiprocessing
import sys

# A worker of `tfs batch` is this same program, and must turn into a worker before it reads any argument.
multiprocessing.freeze_support()

from tfs_desktop.cli.main import main  # noqa: E402

sys.exit(main())
