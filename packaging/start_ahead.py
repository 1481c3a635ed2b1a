"""Runs first in both frozen programs, since a solve's second process is the program itself."""

import os
import sys

FLAG = os.environ["SOLVER_CORE_SERVE_FLAG"] = "--work-ahead"

if sys.argv[1:] == [FLAG]:
    from solver_core.ahead import serve

    serve()
