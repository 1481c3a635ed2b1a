"""Builds the Windows app under Wine, then installs, uses, upgrades and removes it. Run by check-windows."""

import argparse
import filecmp
import hashlib
import re
import shutil
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import build
from environment import ROOT
from smoke import (
    AWKWARD_NAME,
    App,
    check_command_line,
    check_solve,
    files_in,
    frozen_bundle,
    require,
    source_solution,
    step,
    wait_for,
)
from smoke_window import check_window, watching_for_windows
from wine import Wine, build_python, default_python, freeze

from tfs_desktop.resources import APP_ID, APP_NAME, VERSION

OUT, WORK = ROOT / "dist" / "wine", ROOT / "build" / "wine"
ENTRY = rf"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\{APP_ID}"
RUNNING = 3
"""The installer's exit status while the app is open."""
# Making a socket is not enough: Python's asyncio, which fpdf2 imports, makes one and closes it unused.
_NETWORK_CALL = re.compile(
    r"winsock:(bind|listen|\w*[cC]onnect\w*|WS2_sendto|getaddrinfo|GetAddrInfo\w*|gethostbyname) "
)


class Laptop:
    """A user's Windows, with the installer that is on trial."""

    def __init__(self, wine: Wine, frozen: Path, setup: Path) -> None:
        self.wine, self.frozen, self.setup = wine, frozen, setup
        self.shortcut = wine.home / f"AppData/Roaming/Microsoft/Windows/Start Menu/Programs/{APP_NAME}.lnk"

    def app(self, folder: Path) -> App:
        return App(
            programs=folder,
            bundled=frozen_bundle(folder),
            work=self.wine.home / "Documents",
            launcher=["wine"],
            suffix=".exe",
            variables=self.wine.variables,
        )

    def version(self) -> str | None:
        answer = self.wine.run("reg", "query", ENTRY, "/v", "DisplayVersion")
        return None if answer.returncode else answer.stdout.split()[-1]

    def install(self, folder: Path, *others: Path) -> None:
        """The installer must choose `folder` by itself, and leave nothing there but the app and `others`."""
        status = self.wine.run(self.setup, "/S").returncode
        require(status == 0, f"the installer gave {status}")
        wanted = files_in(self.frozen)
        odd = files_in(folder) ^ {*wanted, Path("uninstall.exe"), *others}
        require(not odd, f"missing from {folder}, or left there: {sorted(map(str, odd))[:10]}")
        same = filecmp.cmpfiles(self.frozen, folder, wanted, shallow=False)[0]
        require(len(same) == len(wanted), "the installed files differ from the built ones")
        require(self.shortcut.exists(), "there is no Start menu entry")
        require(self.version() == VERSION, f"Installed apps lists version {self.version()}")

    def uninstall(self, folder: Path) -> None:
        self.wine.run(folder / "uninstall.exe", "/S")
        # It goes on as a copy of itself, and takes its entry away last.
        wait_for("the uninstaller", lambda: self.wine.run("reg", "query", ENTRY).returncode)
        require(not self.shortcut.exists(), "the Start menu entry is still there")

    def check_first_install(self) -> None:
        folder = self.wine.home / "AppData/Local/Programs" / APP_NAME
        before = self.outside_users_folders()
        with step("Install silently"):
            self.install(folder)
        installed = _states(folder)
        self.check_use(self.app(folder))
        with step("It wrote only to the user's folders"):
            require(_states(folder) == installed, "the app changed its own folder")
            changed = dict(before.items() ^ self.outside_users_folders().items())
            require(not changed, f"it changed {sorted(map(str, changed))}")
        with step("Uninstall"):
            documents = _states(self.wine.home / "Documents")
            self.uninstall(folder)
            require(not folder.exists(), f"it left {files_in(folder)}")
            require(_states(self.wine.home / "Documents") == documents, "it touched the planner's files")

    def check_use(self, app: App) -> None:
        log = self.wine.drive.parent / "winsock.log"
        # Wine lists each call to the network library on standard error, which goes on to where it went.
        logged = [
            "bash",
            "-c",
            'WINEDEBUG=-all,+winsock exec wine "$@" 2> >(tee -a "$0" | grep -v :winsock: >&2)',
            str(log),
        ]
        app = replace(app, launcher=logged)
        with watching_for_windows():
            check_command_line(app)
        check_window(app, OUT / "screenshot.png", while_open=self.check_refusal)
        with step("It used no network"):
            calls = log.read_text(errors="replace")
            require("winsock:WSAStartup" in calls, "Wine did not even list the loading of the library")
            require(not _NETWORK_CALL.search(calls), f"it called {_NETWORK_CALL.findall(calls)}")

    def check_refusal(self) -> None:
        with step("The installer leaves a running app alone"):
            status = self.wine.run(self.setup, "/S").returncode
            require(status == RUNNING and self.version() == VERSION, f"it gave {status}")

    def check_upgrade(self, older_setup: Path) -> None:
        folder = self.wine.home / "My programs" / AWKWARD_NAME
        own = Path("_internal", "saved in the wrong place.xlsx")
        with step("Install an older version in a chosen folder, and upgrade it"):
            # NSIS takes the rest of the line after /D=, and no quotes, which Wine puts around a space.
            self.wine.run(older_setup, "/S", *f"/D={self.wine.path(folder)}".split(" "))
            require(self.version() == "0.0.1" and (folder / "tfs.exe").exists(), "it was not installed")
            (folder / own).write_text("a planner's work")
            self.install(folder, own)
        check_solve(self.app(folder))
        with step("Uninstall, leaving a planner's file in the program's folder"):
            self.uninstall(folder)
            require(files_in(folder) == {own}, f"it left {files_in(folder)}")

    def outside_users_folders(self) -> dict[Path, tuple[int, int]]:
        states = _states(self.wine.drive)
        return {path: state for path, state in states.items() if not path.is_relative_to(self.wine.home)}


def _states(folder: Path) -> dict[Path, tuple[int, int]]:
    found = {path: path.stat() for path in folder.rglob("*") if path.is_file()}
    return {path: (status.st_size, status.st_mtime_ns) for path, status in found.items()}


def make_older_installer(scratch: Path) -> Path:
    """The same script around stand-in files: one that the new version replaces, and one that it drops."""
    app, setup = scratch / "older", scratch / "older-setup.exe"
    for name in ("tfs.exe", "_internal/dropped/library.dll"):
        (app / name).parent.mkdir(parents=True, exist_ok=True)
        (app / name).write_text("0.0.1")
    build.make_installer(app, setup, WORK, "0.0.1")
    return setup


def check_downloads(frozen: Path, setup: Path, portable: Path) -> None:
    with zipfile.ZipFile(portable) as archive:
        require(archive.testzip() is None, "the portable zip is damaged")
        packed = {Path(entry.filename) for entry in archive.infolist() if not entry.is_dir()}
    require(packed == {APP_ID / path for path in files_in(frozen)}, "the portable zip is not the app")
    listed = (OUT / "SHA256SUMS.txt").read_text()
    for file in (setup, portable):
        digest = hashlib.sha256(file.read_bytes()).hexdigest()
        require(f"{digest}  {file.name}\n" in listed, f"the checksum of {file.name} is wrong")


def main() -> None:
    parser = argparse.ArgumentParser(prog="check-windows", description=__doc__)
    parser.add_argument("python", nargs="?", type=Path, help="python.exe of a Windows Python 3.11 or 3.12")
    base = parser.parse_args().python
    frozen = OUT / APP_ID
    shutil.rmtree(OUT, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch, Wine(Path(scratch), user=AWKWARD_NAME) as wine:
        with step("Prepare Windows Python"):
            python = build_python(wine, base.resolve() if base else default_python())
        with step("Freeze the app"), ThreadPoolExecutor() as meanwhile:
            meanwhile.submit(source_solution)
            freeze(wine, python, OUT, WORK)
        with step("Make the installer, the portable zip and the checksums"):
            setup, portable = build.pack_for_windows(frozen, WORK)
            check_downloads(frozen, setup, portable)
        downloads = wine.home / "Downloads"
        setups = [Path(shutil.copy(file, downloads)) for file in (setup, make_older_installer(Path(scratch)))]
        wine.hide_linux()
        laptop = Laptop(wine, frozen, setups[0])
        laptop.check_first_install()
        laptop.check_upgrade(setups[1])
    sizes = {"installer": [setup], "zip": [portable], "installed": [frozen / f for f in files_in(frozen)]}
    for name, files in sizes.items():
        print(f"{name}: {sum(file.stat().st_size for file in files) / 1e6:.1f} MB")
    print(f"All passed. The installer and a screenshot are in {OUT}; they are not for release.")


if __name__ == "__main__":
    main()
