"""Runs first in both frozen programs, since a worker process is the program itself."""

import os
import sys

FLAG = os.environ["SOLVER_CORE_SERVE_FLAG"] = "--worker-process"

if sys.argv[1:] == [FLAG]:
    from solver_core.processes import serve

    serve()
