"""The checkout's own virtual environment. Standard library only: this runs before anything is installed."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

PACKAGING = Path(__file__).resolve().parent
ROOT = PACKAGING.parent
PINS = PACKAGING / "pins.txt"
FOLDER = ROOT / f".venv-{sys.platform}-{sys.version_info.major}.{sys.version_info.minor}"


def requirements(*groups: str) -> list[str]:
    """What the app needs, and with it these dependency groups of pyproject.toml."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    extra = [name for group in groups for name in settings["dependency-groups"][group]]
    return [*settings["project"]["dependencies"], *extra]


def prepared_python(*groups: str) -> Path:
    """The environment's Python. Needs the network only the first time, and after the pins have changed."""
    python = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    _create(python)
    wanted = requirements(*groups)
    digest = hashlib.sha256(PINS.read_bytes() + " ".join(wanted).encode()).hexdigest()
    stamp = FOLDER / f"{'-'.join(groups) or 'app'}.installed"
    if not stamp.exists() or stamp.read_text() != digest:
        print(f"Installing the pinned packages into {FOLDER.name} ...", file=sys.stderr)
        install = ["-m", "pip", "install", "--quiet", "--only-binary=:all:", "--constraint", str(PINS)]
        if subprocess.run([python, *install, *wanted], stdout=sys.stderr).returncode:
            sys.exit(
                "The packages could not be installed; pip's reason is above. This step needs the network "
                "and a 64-bit Python. Run the same command again to go on."
            )
        stamp.write_text(digest)
    return python


def _create(python: Path) -> None:
    """Starts afresh where an earlier attempt was cut short, or the Python that made it has gone."""
    stamp = FOLDER / "made-by"
    maker = f"{sys.base_prefix} {sys.version}"
    if python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == maker:
        return
    create = [sys.executable, "-m", "venv", "--clear", str(FOLDER)]
    failed = subprocess.run(create, stdout=sys.stderr).returncode
    # Debian and Ubuntu leave part of venv out of their Python.
    if failed and _install_debian_packages(f"python3.{sys.version_info.minor}-venv"):
        failed = subprocess.run(create, stdout=sys.stderr).returncode
    if failed:
        sys.exit(f"Python could not make an environment in {FOLDER}; its reason is above.")
    stamp.write_text(maker, encoding="utf-8")


def ensure_qt_loads(python: Path) -> None:
    """On Linux, Qt needs system libraries that no wheel brings, and its own message blames the wrong one."""
    if sys.platform != "linux" or not _missing_libraries(python):
        return
    _install_debian_packages()
    if missing := _missing_libraries(python):
        print(
            f"Qt lacks these system libraries: {', '.join(missing)}.\n"
            f"Their Debian and Ubuntu packages are listed in {PACKAGING / 'qt-libraries.txt'}.",
            file=sys.stderr,
        )


def _missing_libraries(python: Path) -> list[str]:
    plugins = list(python.parents[1].glob("lib/*/site-packages/PySide6/Qt/plugins/platforms/libqxcb.so"))
    if not plugins or not shutil.which("ldd"):
        return []
    listing = subprocess.run(["ldd", *plugins], capture_output=True, text=True).stdout
    return sorted(set(re.findall(r"(\S+) => not found", listing)))


def _install_debian_packages(*packages: str) -> bool:
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return False
    return subprocess.run(["bash", str(PACKAGING / "install-debian-packages"), *packages]).returncode == 0
