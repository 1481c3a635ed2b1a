"""The frozen window."""

import sys

from tfs_desktop.ui.app import main

sys.exit(main())
