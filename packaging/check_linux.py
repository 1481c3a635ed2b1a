"""Builds the Linux bundle, installs from a git URL, and uses both outside the checkout. Needs a display."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import build
from environment import PINS, ROOT
from smoke import (
    AWKWARD_NAME,
    App,
    check_command_line,
    check_resources,
    check_solve,
    frozen_bundle,
    outside_checkout,
    require,
    step,
)
from smoke_window import (
    check_hard_day,
    check_network_page,
    check_window,
    watching_for_windows,
    window_manager,
)

from tfs_desktop.resources import APP_ID

OUT = ROOT / "dist" / "linux"
_CHANGES = "openat,creat,mkdir,mkdirat,rename,renameat,renameat2,unlink,unlinkat"


def check_bundle(scratch: Path) -> None:
    with step("Build the bundle"):
        (tarball,) = build.pack_for_linux(build.freeze(OUT, ROOT / "build" / "linux"))
        shutil.unpack_archive(tarball, scratch / "programs")
    folder, home, trace = scratch / "programs" / APP_ID, scratch / "home", scratch / "trace"
    app = App(
        programs=folder,
        bundled=frozen_bundle(folder),
        work=home,
        # -D: the process that we start and may have to end is the app's, not strace's.
        launcher=["strace", "-DfAqqy", "--seccomp-bpf", f"--trace=socket,{_CHANGES}", f"--output={trace}"],
        variables=_at_home(home),
    )
    with watching_for_windows():
        check_command_line(app)
    check_window(app, OUT / "screenshot.png")
    check_network_page(app, OUT / "screenshot-network.png")
    check_hard_day(app)
    with step("It used no network, and wrote only to the user's folders"):
        check_trace(trace.read_text(errors="replace"), home)


def check_trace(trace: str, home: Path) -> None:
    require("socket(AF_UNIX" in trace, "strace did not even see the connection to the display")
    require("socket(AF_INET" not in trace, "it opened a network socket")
    changes = re.findall(r"^\d+ +((?:openat\(.*O_(?:WRONLY|RDWR)|creat|mkdir|rename|unlink).*)", trace, re.M)
    # strace writes what is not ASCII in octal. A relative path is in the working folder, which is home.
    paths = {
        path.encode().decode("unicode_escape").encode("latin-1").decode()
        for call in changes
        for path in re.findall(r'"(/[^"]*)"', call)
    }
    require(any(Path(path).is_relative_to(home) for path in paths), "strace did not even see the saves")
    strays = [path for path in paths if not f"{path}/".startswith((f"{home}/", "/dev/", "/proc/"))]
    require(not strays, f"it wrote to {strays}")


def check_git_install(scratch: Path) -> None:
    """pip builds a wheel from the last commit and installs it, so this tries both ways of installing."""
    home, folder = scratch / "home", scratch / "venv"
    with step("Install from a git URL"):
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        install = ["install", "--quiet", "--no-compile", f"--constraint={PINS}", f"git+{ROOT.as_uri()}"]
        subprocess.run([folder / "bin" / "pip", *install], env=outside_checkout(), check=True)
    bundled = next(folder.glob("lib/*/site-packages/tfs_desktop/bundled"))
    app = App(programs=folder / "bin", bundled=bundled, work=home, variables=_at_home(home))
    check_resources(app)
    check_solve(app)
    check_window(app, scratch / "screenshot.png")


def _at_home(home: Path) -> dict[str, str]:
    (home / "tmp").mkdir(parents=True)
    variables = {name: value for name, value in outside_checkout().items() if not name.startswith("XDG_")}
    return variables | {"HOME": str(home), "TMPDIR": str(home / "tmp"), "QT_QPA_PLATFORM": "xcb"}


if __name__ == "__main__":
    with window_manager():
        for check in (check_git_install, check_bundle):
            with tempfile.TemporaryDirectory(prefix=f"{AWKWARD_NAME} ") as temporary:
                check(Path(temporary))
