"""Transit Frequency Setting: the project, its files, the command line and the window."""

import os

# NumPy's products here are small. More threads only spin, and make rounding depend on the number of cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
