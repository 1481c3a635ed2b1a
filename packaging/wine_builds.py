"""The programs that the check under Wine needs: the app, an older version, and a stand-in for Excel."""

import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import build
from environment import ROOT
from smoke import require, step
from wine import CACHE, Wine, build_python, default_python, freeze

from tfs_desktop.resources import APP_ID

OUT, WORK = ROOT / "dist" / "wine", ROOT / "build" / "wine"
FROZEN = OUT / APP_ID
BUILT_FROM = OUT / "built-from.txt"
"""Written last, so it also tells that the build is whole."""

_MAKE_INSTALLER = (
    "import sys, pathlib, build; build.make_installer(*map(pathlib.Path, sys.argv[1:]))"  # App, setup, work.
)
# It shares the file for reading only, as Excel does, until the file FILE.held is deleted.
_HOLDER = """
Target amd64-unicode
SilentInstall silent
RequestExecutionLevel user
!include FileFunc.nsh
Section
    ${GetParameters} $0
    FileOpen $1 $0 a
    IfErrors done
    FileOpen $2 "$0.held" w
    FileClose $2
    wait:
    Sleep 200
    IfFileExists "$0.held" wait
    done:
SectionEnd
"""


def build_app(base: Path | None) -> None:
    describe = ["git", "describe", "--always", "--exclude=*", "--dirty= with uncommitted changes"]
    source = subprocess.run(describe, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    shutil.rmtree(OUT, ignore_errors=True)
    with step("Freeze the app"):
        _freeze(ROOT, base, OUT, WORK)
    with step("Make the installer, the portable zip and the checksums"):
        build.pack_for_windows(FROZEN, WORK)
    BUILT_FROM.write_text(source or "a tree outside git")


def installer_of(commit: str, base: Path | None) -> Path:
    """Built by that commit's own scripts, once. A release will not do: Wine 8 runs no 32-bit installer."""
    found = _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    setup = CACHE / f"setup-{found[:12]}.exe"
    if setup.exists():
        return setup
    with step(f"Build the installer of {commit}"), tempfile.TemporaryDirectory() as scratch:
        tree, out, work = (Path(scratch, name) for name in ("tree", "out", "work"))
        with tarfile.open(fileobj=io.BytesIO(_git("archive", found))) as archive:
            archive.extractall(tree)
        _freeze(tree, base, out, work)
        # Compressing takes minutes, and an upgrade meets only the installed files.
        script = tree / "packaging" / "installer.nsi"
        script.write_text(re.sub(r"(?m)^SetCompressor.*", "SetCompress off", script.read_text()))
        subprocess.run(
            [sys.executable, "-c", _MAKE_INSTALLER, out / APP_ID, out / setup.name, work],
            cwd=tree / "packaging",
            env=os.environ | {"PYTHONPATH": str(tree)},
            check=True,
        )
        Path(shutil.move(out / setup.name, setup.with_suffix(".part"))).rename(setup)
    return setup


def stand_in_installer(scratch: Path) -> Path:
    """Today's script around two files: one that the new version replaces, and one that it drops."""
    app, setup = scratch / "older", scratch / "older-setup.exe"
    for name in ("tfs.exe", "_internal/dropped/library.dll"):
        (app / name).parent.mkdir(parents=True, exist_ok=True)
        (app / name).write_text("0.0.1")
    build.make_installer(app, setup, WORK, "0.0.1")
    return setup


def make_holder(program: Path) -> None:
    script = f'OutFile "{program}"{_HOLDER}'
    subprocess.run(["makensis", "-V2", "-INPUTCHARSET", "UTF8", "-"], input=script.encode(), check=True)


def _freeze(tree: Path, base: Path | None, out: Path, work: Path) -> None:
    """In a Windows of its own, so that the trials find no trace of the build."""
    with tempfile.TemporaryDirectory() as scratch, Wine(Path(scratch), user="builder") as wine:
        freeze(wine, build_python(wine, base.resolve() if base else default_python()), tree, out, work)


def _git(*arguments: str) -> bytes:
    answer = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    require(not answer.returncode, f"git {' '.join(arguments)}: {answer.stderr.decode(errors='replace')}")
    return answer.stdout
