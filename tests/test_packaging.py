"""What would otherwise show only after minutes of building."""

import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tfs_desktop import licences

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")


def closure(requirements):
    """The distributions that these need here, directly or not."""
    found = set()
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            found |= {
                canonicalize_name(requirement.name),
                *closure(metadata.requires(requirement.name) or ()),
            }
    return found


def test_everything_that_the_app_and_the_tests_need_is_pinned():
    from environment import PINS, requirements

    pinned = {line.partition("==")[0] for line in PINS.read_text().splitlines()}
    assert closure(requirements("test")) <= pinned


def test_everything_that_the_app_needs_has_a_notice():
    from environment import requirements

    assert closure(requirements()) <= set(map(canonicalize_name, licences.DISTRIBUTIONS))
    notices = licences.notices()
    assert all(notice.text.strip() for notice in notices)
    assert {"Licence - GNU LGPL 3", "Licence - GNU GPL 3"} <= {notice.title for notice in notices}


def test_no_module_of_ours_needs_one_that_the_frozen_app_leaves_out():
    script = (
        "import contents, importlib, sys\n"
        "sys.modules.update(dict.fromkeys(contents.unused_modules()))\n"
        "for name in contents.own_modules(): importlib.import_module(name)"
    )
    paths = f"import sys; sys.path[:0] = {[str(ROOT), str(ROOT / 'packaging')]}\n"
    result = subprocess.run([sys.executable, "-c", paths + script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_uninstaller_removes_files_by_name_and_folders_only_when_empty(tmp_path):
    from build import removal_script

    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "a$b.dll").touch()
    assert (
        removal_script(tmp_path) == '!insertmacro Remove "$INSTDIR\\lib\\a$$b.dll"\nRMDir "$INSTDIR\\lib"\n'
    )


@pytest.mark.parametrize(
    ("given", "is_parallel"),
    [
        ([], True),
        (["tests/cli", "-k", "not slow"], True),
        (["-n0"], False),
        (["-n", "3"], False),
        (["--pdb"], False),
    ],
)
def test_the_tests_run_on_every_core_unless_the_caller_chooses(given, is_parallel, monkeypatch):
    from run import pytest_arguments

    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    arguments = pytest_arguments(given)
    assert ("--numprocesses=logical" in arguments) == is_parallel
    assert arguments[len(arguments) - len(given) :] == given
