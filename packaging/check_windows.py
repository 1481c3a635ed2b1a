"""Builds the Windows app under Wine, then installs, uses, upgrades and removes it. Run by check-windows."""

import argparse
import filecmp
import hashlib
import re
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import wine_builds
from smoke import (
    AWKWARD_NAME,
    App,
    check_command_line,
    check_saved_run,
    check_solve,
    files_in,
    frozen_bundle,
    require,
    step,
    wait_for,
)
from smoke_window import (
    check_hard_day,
    check_network_page,
    check_window,
    watching_for_windows,
    window_manager,
)
from wine import Wine
from wine_builds import BUILT_FROM, FROZEN, OUT

from tfs_desktop.files.workbook import open_project
from tfs_desktop.resources import APP_ID, APP_NAME, VERSION

TRIALS = ("commands", "window", "locks", "upgrade")
SETUP, PORTABLE = (OUT / f"{APP_ID}-{VERSION}-windows-{kind}" for kind in ("setup.exe", "portable.zip"))
LARGEST_INSTALLER = 120e6
ENTRY = rf"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\{APP_ID}"
FAILED, RUNNING = 2, 3
"""The installer's exit statuses."""
# Making a socket is not enough: Python's asyncio, which fpdf2 imports, makes one and closes it unused.
_NETWORK_CALL = re.compile(
    r"winsock:(bind|listen|\w*[cC]onnect\w*|WS2_sendto|getaddrinfo|GetAddrInfo\w*|gethostbyname) "
)


class Laptop:
    """A user's Windows, with the installer that is on trial."""

    def __init__(self, wine: Wine) -> None:
        self.wine = wine
        self.setup = self.download(SETUP)
        self.shortcut = wine.home / f"AppData/Roaming/Microsoft/Windows/Start Menu/Programs/{APP_NAME}.lnk"

    def download(self, file: Path) -> Path:
        return Path(shutil.copy(file, self.wine.home / "Downloads"))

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
        wanted = files_in(FROZEN)
        odd = files_in(folder) ^ {*wanted, Path("uninstall.exe"), *others}
        require(not odd, f"missing from {folder}, or left there: {sorted(map(str, odd))[:10]}")
        same = filecmp.cmpfiles(FROZEN, folder, wanted, shallow=False)[0]
        require(len(same) == len(wanted), "the installed files differ from the built ones")
        require(self.shortcut.exists(), "there is no Start menu entry")
        require(self.version() == VERSION, f"Installed apps lists version {self.version()}")

    def uninstall(self, folder: Path) -> None:
        self.wine.run(folder / "uninstall.exe", "/S")
        # It goes on as a copy of itself, and takes its entry away last.
        wait_for("the uninstaller", lambda: self.wine.run("reg", "query", ENTRY).returncode)
        require(not self.shortcut.exists(), "the Start menu entry is still there")

    @contextmanager
    def holding(self, file: Path) -> Iterator[None]:
        """Another program has the file open meanwhile."""
        holder, held = self.wine.home / "Downloads" / "holder.exe", Path(f"{file}.held")
        wine_builds.make_holder(holder)
        quiet = subprocess.DEVNULL
        command = ["wine", str(holder), file.name]
        with subprocess.Popen(command, cwd=file.parent, env=self.wine.variables, stdout=quiet, stderr=quiet):
            try:
                wait_for(f"{file.name} to be held", held.exists)
                yield
            finally:
                held.unlink(missing_ok=True)

    def check_first_install(self, trials: list[str]) -> None:
        folder = self.wine.home / "AppData/Local/Programs" / APP_NAME
        before = self.outside_users_folders()
        with step("Install silently"):
            self.install(folder)
        installed = _states(folder)
        self.check_use(self.app(folder), trials)
        with step("It wrote only to the user's folders"):
            require(_states(folder) == installed, "the app changed its own folder")
            changed = dict(before.items() ^ self.outside_users_folders().items())
            require(not changed, f"it changed {sorted(map(str, changed))}")
        if "locks" in trials:
            self.check_held_library(folder)
        with step("Uninstall"):
            documents = _states(self.wine.home / "Documents")
            self.uninstall(folder)
            require(not folder.exists(), f"it left {files_in(folder)}")
            require(_states(self.wine.home / "Documents") == documents, "it touched the planner's files")

    def check_use(self, app: App, trials: list[str]) -> None:
        log = self.wine.drive.parent / "winsock.log"
        # Wine lists each call to the network library on standard error, which goes on to where it went.
        logged = [
            "bash",
            "-c",
            'WINEDEBUG=-all,+winsock exec wine "$@" 2> >(tee -a "$0" | grep -v :winsock: >&2)',
            str(log),
        ]
        app = replace(app, launcher=logged)
        if "commands" in trials:
            with watching_for_windows():
                check_command_line(app)
        if "window" in trials:
            check_window(app, OUT / "screenshot.png", while_open=self.check_refusal)
            check_network_page(app, OUT / "screenshot-network.png")
            check_hard_day(app)
        if "locks" in trials:
            self.check_held_workbook(app)
        with step("It used no network"):
            calls = log.read_text(errors="replace")
            require("winsock:WSAStartup" in calls, "Wine did not even list the loading of the library")
            require(not _NETWORK_CALL.search(calls), f"it called {_NETWORK_CALL.findall(calls)}")

    def check_refusal(self) -> None:
        with step("The installer leaves a running app alone"):
            status = self.wine.run(self.setup, "/S").returncode
            require(status == RUNNING and self.version() == VERSION, f"it gave {status}")

    def check_held_workbook(self, app: App) -> None:
        with step("A workbook that another program holds is named as such, and saved once it is free"):
            book = app.work / app.copy_example("held.xlsx")
            before, command = book.read_bytes(), ("solve", book.name, "--out", book.name)
            with self.holding(book):
                said = app.run(*command)
            require(said.returncode and "is open in Excel" in said.stderr, f"it gave {said}")
            require(book.read_bytes() == before, "the workbook was changed")
            app.tfs(*command)
            check_saved_run(book)
            require(not list(app.work.glob("~tfs*")), "a temporary file was left")

    def check_held_library(self, folder: Path) -> None:
        with step("An upgrade that cannot remove a file says so, and works once the file is free"):
            with self.holding(folder / "_internal" / "base_library.zip"):
                status = self.wine.run(self.setup, "/S").returncode
            require(status == FAILED, f"it gave {status}")
            require(self.version() is None, "the broken app is still listed as installed")
            self.install(folder)

    def check_upgrade(self, older_setup: Path, *, runs: bool) -> None:
        """If the older version `runs`, the new one must open the workbook that it saves."""
        folder = self.wine.home / "My programs" / AWKWARD_NAME
        app, own = self.app(folder), Path("_internal", "saved in the wrong place.xlsx")
        with step("Install an older version in a chosen folder"):
            # NSIS takes the rest of the line after /D=, and no quotes, which Wine puts around a space.
            self.wine.run(self.download(older_setup), "/S", *f"/D={self.wine.path(folder)}".split(" "))
            older = self.version()
            require(older and (folder / "tfs.exe").exists(), "it was not installed")
            require(_numbers(older or "") < _numbers(VERSION), f"{VERSION} is not above {older}")
            (folder / own).write_text("a planner's work")
        if runs:
            with step(f"Version {older} solves and saves a workbook"):
                example = min((app.bundled / "resources" / "examples").glob("*.xlsx")).name
                book = app.copy_example("older.xlsx", example)
                app.tfs("solve", book, "--time-limit=20", "--out", book)
        with step(f"Upgrade from {older} to {VERSION} in place"):
            self.install(folder, own)
        if runs:
            with step("The new version reports the older one's run"):
                run = open_project(app.work / book).runs[-1]
                app.tfs("report", book, "--run", run.name, "--out=older.pdf")
        check_solve(app)
        with step("Uninstall, leaving a planner's file in the program's folder"):
            self.uninstall(folder)
            require(files_in(folder) == {own}, f"it left {files_in(folder)}")

    def outside_users_folders(self) -> dict[Path, tuple[int, int]]:
        states = _states(self.wine.drive)
        return {path: state for path, state in states.items() if not path.is_relative_to(self.wine.home)}


def _states(folder: Path) -> dict[Path, tuple[int, int]]:
    found = {path: path.stat() for path in folder.rglob("*") if path.is_file()}
    return {path: (status.st_size, status.st_mtime_ns) for path, status in found.items()}


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def check_downloads() -> None:
    with step("The installer is small enough, and the portable zip and the checksums are right"):
        size = SETUP.stat().st_size
        require(size < LARGEST_INSTALLER, f"the installer has {size / 1e6:.1f} MB")
        with zipfile.ZipFile(PORTABLE) as archive:
            require(archive.testzip() is None, "the portable zip is damaged")
            packed = {Path(entry.filename) for entry in archive.infolist() if not entry.is_dir()}
        require(packed == {APP_ID / path for path in files_in(FROZEN)}, "the portable zip is not the app")
        listed = (OUT / "SHA256SUMS.txt").read_text()
        for file in (SETUP, PORTABLE):
            digest = hashlib.sha256(file.read_bytes()).hexdigest()
            require(f"{digest}  {file.name}\n" in listed, f"the checksum of {file.name} is wrong")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="check-windows", description=__doc__)
    add = parser.add_argument
    add("python", nargs="?", type=Path, help="python.exe of a Windows Python 3.11 or 3.12")
    add("--no-build", action="store_true", help=f"try the build that is in {OUT}")
    add("--only", action="append", choices=TRIALS, help="run this trial alone; may be repeated")
    add("--upgrade-from", metavar="COMMIT", help="build that version too, in place of a stand-in for it")
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    trials, commit = arguments.only or list(TRIALS), arguments.upgrade_from
    if not arguments.no_build:
        wine_builds.build_app(arguments.python)
    require(BUILT_FROM.exists() and SETUP.exists(), f"{OUT} has no build of {VERSION}; leave out --no-build")
    print(f"On trial: version {VERSION}, built from {BUILT_FROM.read_text()}")
    sizes = {"installer": [SETUP], "zip": [PORTABLE], "installed": [FROZEN / f for f in files_in(FROZEN)]}
    for name, files in sizes.items():
        print(f"{name}: {sum(file.stat().st_size for file in files) / 1e6:.1f} MB")
    check_downloads()
    older = wine_builds.installer_of(commit, arguments.python) if commit and "upgrade" in trials else None
    # The window manager comes first: Wine asks only once what it can do.
    with window_manager(), tempfile.TemporaryDirectory() as name, Wine(Path(name), AWKWARD_NAME) as wine:
        wine.hide_linux()
        laptop = Laptop(wine)
        if set(trials) != {"upgrade"}:
            laptop.check_first_install(trials)
        if "upgrade" in trials:
            laptop.check_upgrade(older or wine_builds.stand_in_installer(Path(name)), runs=bool(older))
    print(f"Passed: {', '.join(trials)}. The installer in {OUT} is not for release.")


if __name__ == "__main__":
    main()
