"""Writes an agency's whole feed, with several routes replaced."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from tfs_desktop.files.errors import BadFile, CannotWrite
from tfs_desktop.files.gtfs.exporting import check_zip_name
from tfs_desktop.files.gtfs.feed import Feed
from tfs_desktop.files.gtfs.replacing import Target, export_into
from tfs_desktop.files.gtfs.rewriting import rewritten
from tfs_desktop.files.saving import check_writable, write_file
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted


def check_export(feed: Path, path: Path) -> None:
    check_zip_name(path)
    if not feed.exists():
        raise BadFile(f"There is no feed at {feed}. Name the agency's zip file or folder.")
    if path.exists() and path.samefile(feed):
        raise CannotWrite(
            f"That would overwrite the agency's feed, {path.name}. Give the new one another name."
        )
    check_writable(path)


def export_routes(
    runs: Mapping[str, Callable[[], tuple[Project, Run]]],
    feed: Path,
    path: Path,
    progress: Report | None = None,
) -> list[str]:
    """What was written, and then any warnings. Nothing is written unless every route can be replaced."""
    check_export(feed, path)
    warnings, latest = list[str](), feed
    with tempfile.TemporaryDirectory() as scratch:
        for done, (name, run) in enumerate(runs.items()):
            if progress:
                progress(f"Replacing {name}", done / len(runs))
            step = Path(scratch, str(done % 2), f"{feed.stem}.zip")
            step.parent.mkdir(exist_ok=True)
            try:
                _, *own = export_into(*run(), Target(feed=latest), step)
            except BadFile as problem:
                raise BadFile(f"No feed was written. {name}: {problem} Or freeze that route.") from problem
            warnings, latest = [*warnings, *(f"{name}: {warning}" for warning in own)], step
        write_file(path, latest.read_bytes() if runs else rewritten(Feed(feed), {}))
    return [f"Wrote {path.name}: {feed.name} with {counted(len(runs), 'route')} replaced.", *warnings]
