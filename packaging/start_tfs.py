"""The frozen `tfs`."""

import sys

from tfs_desktop.cli.main import main

sys.exit(main())
