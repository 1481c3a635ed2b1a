import re

import pytest

from tests.contract import json_keys
from tests.contract.promises import released

PROMISED = released("json")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    json_keys.write_inputs(made := tmp_path_factory.mktemp("contract"))
    return made


@pytest.mark.parametrize("call", sorted({line.partition(": ")[0] for line in PROMISED}))
def test_every_released_key_is_still_printed_with_its_kind(call, folder):
    now = json_keys.offered(call, folder)
    now |= {re.sub(r" is \w+$", " exists", line) for line in now}
    assert [line for line in PROMISED if line.startswith(f"{call}: ") and line not in now] == []


def test_the_words_that_programs_compare_with(folder):
    _, solved = json_keys.run("solve line.xlsx", folder)
    assert (solved["model"], solved["method"], solved["status"]) == ("stochastic", "auto", "optimal")
    assert re.fullmatch(r"\d\d:\d\d:\d\d", solved["trips"][0]["departure"])
    _, held = json_keys.run("holdout line.xlsx --model nominal --folds 2", folder)
    assert held["study"] == "holdout"


@pytest.mark.parametrize(
    ("call", "status"),
    [("check line.xlsx", 0), ("check broken.xlsx", 2), ("solve broken.xlsx", 2), ("solve conflict.xlsx", 3)],
)
def test_exit_statuses(call, status, folder):
    assert json_keys.run(call, folder)[0] == status
