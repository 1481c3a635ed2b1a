"""What a release promised, kept in released/ as a line each. Lines are added there, and never changed.

python -m tests.contract.promises     adds the lines of what has been added since
"""

import re
import tempfile
from pathlib import Path

from tfs_desktop.resources import help_page

RELEASED = Path(__file__).parent / "released"
_PAGES = "".join(page.read_text(encoding="utf-8") for page in help_page("python").parent.glob("*.md"))
_SHOWN = {*re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", _PAGES))), "Bus", "Out", "Back"}
"""The last three are names in the inputs, which are keys of the answer."""


def released(name):
    return (RELEASED / f"{name}.txt").read_text(encoding="utf-8").splitlines()


def release(name, offered):
    path = RELEASED / f"{name}.txt"
    lines = sorted({*(released(name) if path.exists() else ()), *offered})
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")


def is_shown(line):
    """Whether the manual names every key on the line's path. Only what it shows is promised."""
    keys = re.findall(r"\w+", line.partition(": ")[2].split()[0])
    return all(key in _SHOWN or re.sub("_(low|high)$", "", key) in _SHOWN for key in keys)


if __name__ == "__main__":
    from tests.contract import json_keys, python_api

    release("python", python_api.offered())
    with tempfile.TemporaryDirectory() as folder:
        json_keys.write_inputs(Path(folder))
        offered = (line for call in json_keys.CALLS for line in json_keys.offered(call, Path(folder)))
        release("json", filter(is_shown, offered))
