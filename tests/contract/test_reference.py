import dataclasses
import enum
import inspect
import re

import pytest

import solver_core
from tests.contract.reference import PAGE, described


def members(thing):
    if inspect.isfunction(thing):
        return set(inspect.signature(thing).parameters)
    if issubclass(thing, enum.Enum):
        return set(thing.__members__)
    if dataclasses.is_dataclass(thing):
        return {field.name for field in dataclasses.fields(thing)}
    return set(inspect.signature(thing).parameters) if inspect.isfunction(thing.__init__) else set()


def test_every_public_name_has_a_section_and_no_other_has():
    assert sorted(described()) == sorted(solver_core.__all__)


def test_every_field_member_and_parameter_is_described():
    missing = {name: members(getattr(solver_core, name)) - found for name, found in described().items()}
    assert {name: fields for name, fields in missing.items() if fields} == {}


WITH_DEFAULTS = {
    part.partition("\n")[0]: part for part in PAGE.split("\n### ") if "| Field | Default |" in part
}


@pytest.mark.parametrize("name", WITH_DEFAULTS)
def test_the_defaults_are_the_real_ones(name):
    section = WITH_DEFAULTS[name]
    shown = {
        field: default
        for fields, default in re.findall(r"^\| (`.*?) \| ?(.*?) ?\|", section, re.MULTILINE)
        for field in re.findall(r"`(\w+)`", fields)
    }
    for field in dataclasses.fields(getattr(solver_core, name)):
        real = field.default_factory() if callable(field.default_factory) else field.default
        stated = (
            eval(shown[field.name].strip("`"), dict(vars(solver_core)))
            if shown[field.name]
            else dataclasses.MISSING
        )
        assert stated == real, field.name


def test_the_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    solved, _, *blocks = capsys.readouterr().out.splitlines()
    assert solved == "optimal [420.0, 430.0, 440.0, 450.0, 460.0, 470.0]"
    assert len(blocks) == 3 and all("North" in block and "South" in block for block in blocks)
