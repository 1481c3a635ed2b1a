"""Runs the project from a checkout, in an environment of its own with pinned versions.

python packaging/run.py [BOOK]        open the window
python packaging/run.py tfs ...       the command line
python packaging/run.py test [...]    the tests, on every core unless -n is given; arguments go to pytest
python packaging/run.py lint          ruff, mypy and import-linter
python packaging/run.py build [...]   the frozen app, its archive and, for Windows, the installer
python packaging/run.py python ...    the environment's own Python
"""

import os
import re
import subprocess
import sys

if sys.version_info < (3, 11):  # noqa: UP036 - whoever has an older Python must be told so
    sys.exit("This needs Python 3.11 or later, from python.org. Yours is " + sys.version.split()[0] + ".")

from environment import ROOT, ensure_qt_loads, prepared_python


def entry_point(module: str, name: str) -> "list[str]":
    return ["-c", f"import sys; from {module} import main; sys.argv[0] = '{name}'; sys.exit(main())"]


def run(python: "os.PathLike[str]", *arguments: str, in_checkout: bool = False) -> int:
    # The checkout goes on the path instead of being installed: an editable install is a .pth file, which
    # Python 3.11 on Windows misreads where the folder's name is not ASCII.
    variables = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen([python, *arguments], env=variables, cwd=ROOT if in_checkout else None) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # Ctrl+C reached the program too, and it decides how to end.


def pytest_arguments(given: "list[str]") -> "list[str]":
    """On every core, unless the caller chooses, or wants what needs a single process."""
    chosen = " ".join(["", os.environ.get("PYTEST_ADDOPTS", ""), *given, ""])
    if re.search(r"\s(-n|--numprocesses|--pdb|--trace\s|-s\s|--capture[= ]no|(-p ?)?no:xdist)", chosen):
        return given
    return ["--numprocesses=logical", "--maxprocesses=8", "--dist=worksteal", *given]


def lint() -> int:
    python = prepared_python("lint")
    checks = [
        ["-m", "ruff", "check"],
        ["-m", "ruff", "format", "--check"],
        ["-m", "mypy"],
        ["-m", "mypy", *map(str, sorted((ROOT / "packaging").glob("*.py")))],
        ["-c", "from importlinter.cli import lint_imports_command as main; main()"],
    ]
    return int(any([run(python, *check, in_checkout=True) for check in checks]))  # noqa: C419 - run them all


def main() -> int:
    command, *arguments = sys.argv[1:] or [""]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command == "lint":
        return lint()
    if command == "tfs":
        return run(prepared_python(), *entry_point("tfs_desktop.cli.main", "tfs"), *arguments)
    if command == "python":
        return run(prepared_python("test", "build"), *arguments)

    python = prepared_python(command) if command in ("test", "build") else prepared_python()
    ensure_qt_loads(python)
    if command == "test":
        return run(python, "-m", "pytest", *pytest_arguments(arguments), in_checkout=True)
    if command == "build":
        return run(python, str(ROOT / "packaging" / "build.py"), *arguments)
    return run(python, *entry_point("tfs_desktop.ui.app", "tfs-desktop"), *sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
