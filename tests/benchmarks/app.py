"""The window and the files. Each row is a module that runs by itself and prints its work and figure."""

import subprocess
import sys
from functools import partial

from tests.benchmarks.tables import Row, Table


def _printed_by(module):
    command = [sys.executable, "-X", "utf8", "-m", f"tests.benchmarks.{module}"]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    return [text.split("\t") for text in printed.splitlines()]


TABLES = (
    Table(
        "The app",
        ("Work", "Measured"),
        [
            Row(f"app/{module.replace('_', '-')}", partial(_printed_by, module))
            for module in ("startup", "editing", "responsiveness", "loading", "big_feed")
        ],
    ),
)
