"""What a release promised, kept in released/ as a line each. Lines are added there, and never changed.

python -m tests.contract.promises     adds the lines of what has been added since
"""

import tempfile
from pathlib import Path

RELEASED = Path(__file__).parent / "released"


def released(name):
    return (RELEASED / f"{name}.txt").read_text(encoding="utf-8").splitlines()


def release(name, offered):
    path = RELEASED / f"{name}.txt"
    lines = sorted({*(released(name) if path.exists() else ()), *offered})
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    from tests.contract import json_keys, python_api

    release("python", python_api.offered())
    with tempfile.TemporaryDirectory() as folder:
        json_keys.write_inputs(Path(folder))
        release("json", (line for call in json_keys.CALLS for line in json_keys.offered(call, Path(folder))))
