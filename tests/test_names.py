"""A class name means one class, so that a search for it finds one thing."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_two_classes_share_a_name():
    files = defaultdict(list)
    for package in ("solver_core", "tfs_desktop"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text(encoding="utf-8")).body:
                if isinstance(node, ast.ClassDef):
                    files[node.name].append(path.relative_to(ROOT).as_posix())
    assert files["Problem"] == ["solver_core/data/problem.py"]
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
