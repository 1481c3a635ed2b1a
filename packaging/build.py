"""Freezes the app and packs it: an installer and a zip for Windows, a tarball for Linux, and checksums.

With TFS_SIGN_COMMAND set, that command is run on each Windows program, whose path is put after it.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from environment import PACKAGING, ROOT

from tfs_desktop.resources import APP_ID, APP_NAME, LICENCES, VERSION

SIGN_COMMAND = os.environ.get("TFS_SIGN_COMMAND", "")


def freeze(out: Path, work: Path) -> Path:
    """The app's folder, for the system that this Python runs on."""
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={out}", f"--workpath={work}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, PACKAGING / "app.spec"], check=True)
    app = out / APP_ID
    notices = sorted(app.glob("_internal/tfs_desktop/bundled/resources/licences/*.txt"))
    texts = [f"{'=' * 100}\n{path.stem}\n{'=' * 100}\n\n{path.read_text('utf-8')}" for path in notices]
    (app / "THIRD-PARTY-NOTICES.txt").write_text("\n\n".join(texts), encoding="utf-8")
    return app


def pack_for_windows(app: Path, work: Path) -> tuple[Path, Path]:
    """The installer and the portable zip."""
    if SIGN_COMMAND:
        for program in app.glob("*.exe"):
            subprocess.run(f'{SIGN_COMMAND} "{program}"', shell=True, check=True)
    name = f"{APP_ID}-{VERSION}-windows"
    setup = app.parent / f"{name}-setup.exe"
    with ThreadPoolExecutor() as pool:
        installer = pool.submit(make_installer, app, setup, work)
        portable = Path(shutil.make_archive(f"{app.parent / name}-portable", "zip", app.parent, app.name))
        installer.result()
    write_checksums(setup, portable)
    return setup, portable


def pack_for_linux(app: Path) -> tuple[Path]:
    name = app.parent / f"{APP_ID}-{VERSION}-linux"
    tarball = Path(shutil.make_archive(str(name), "gztar", app.parent, app.name))
    write_checksums(tarball)
    return (tarball,)


def make_installer(app: Path, setup: Path, work: Path, version: str = VERSION) -> None:
    removals = work / f"removals-{version}.nsh"
    removals.write_text(removal_script(app), encoding="utf-8-sig")
    values = {
        "NAME": APP_NAME,
        "ID": APP_ID,
        "VERSION": version,
        "APP": app,
        "SETUP": setup,
        "ICON": work / "app" / "generated" / "app.ico",
        "TERMS": LICENCES / "About these licences.txt",
        "REMOVALS": removals,
        "KILOBYTES": sum(path.stat().st_size for path in app.rglob("*")) // 1024,
    }
    if SIGN_COMMAND:
        values["SIGNED"] = 1
    defines = [f"-D{name}={value}" for name, value in values.items()]
    subprocess.run([_makensis(), "-V2", "-WX", *defines, PACKAGING / "installer.nsi"], check=True)


def removal_script(app: Path) -> str:
    """Names every file, deepest first, so that whatever a planner saved among them is left alone."""
    lines = []
    for path in sorted(app.rglob("*"), reverse=True):
        inside = "\\".join(path.relative_to(app).parts).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "!insertmacro Remove"} "$INSTDIR\\{inside}"\n')
    return "".join(lines)


def write_checksums(*files: Path) -> None:
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    (files[0].parent / "SHA256SUMS.txt").write_text("".join(lines), encoding="utf-8", newline="\n")


def _makensis() -> str:
    # Its Windows installer does not put it on the PATH.
    usual = [str(Path(os.environ.get(name, ""), "NSIS")) for name in ("ProgramFiles(x86)", "ProgramFiles")]
    found = shutil.which("makensis") or shutil.which("makensis", path=os.pathsep.join(usual))
    return found or sys.exit("The installer needs NSIS 3.08 or later. Get it with: winget install NSIS.NSIS")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist" / sys.platform, help="for the results")
    parser.add_argument("--work", type=Path, default=ROOT / "build" / sys.platform, help="for scratch files")
    parser.add_argument("--freeze-only", action="store_true", help="make the app's folder and stop")
    arguments = parser.parse_args()
    windows = sys.platform == "win32"
    if windows and not arguments.freeze_only:
        _makensis()  # Say so now, not after minutes of freezing.
    work = arguments.work.resolve()
    app = freeze(arguments.out.resolve(), work)
    if not arguments.freeze_only:
        for file in pack_for_windows(app, work) if windows else pack_for_linux(app):
            print(f"{file}  {file.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
