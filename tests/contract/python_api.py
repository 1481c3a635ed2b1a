"""What `solver_core` offers to programs, as lines of text."""

import dataclasses
import enum
import inspect
import re
from functools import cached_property

import solver_core
from tests.contract.reference import PAGE, described

REQUIRES = " requires "
"""These lines are duties, not offers: it is a new one that breaks a program."""
_DESCRIBED = described()
"""Of a class's methods and properties, only these are public."""
ANSWERS = set(re.findall(r"\w+", " ".join(re.findall("### (.*)", PAGE.partition("## The answer")[2]))))
"""Programs read these, and do not make them."""


def offered():
    for name in solver_core.__all__:
        thing = getattr(solver_core, name)
        yield f"{name} exists"
        yield from _class(name, thing) if inspect.isclass(thing) else _signature(name, thing)


def _class(name, kind):
    for base in kind.__mro__[1:-1]:
        if base.__name__ in solver_core.__all__ or base.__module__ == "builtins":
            yield f"{name} is a {base.__name__}"
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
    elif issubclass(kind, Exception):
        if inspect.isfunction(kind.__init__):
            error = kind(*[()] * len(inspect.signature(kind).parameters))
            yield from (f"{name}.{attribute} can be read" for attribute in vars(error))
    else:
        yield from _dataclass(name, kind)
    yield from _methods(name, kind)


def _dataclass(name, kind):
    if name not in ANSWERS:
        yield from _signature(name, kind)
    yield from (f"{name}.{field.name} can be read" for field in dataclasses.fields(kind))
    for ability in ("eq", "order", "frozen") if name == "Trip" else ("frozen",):
        if getattr(kind.__dataclass_params__, ability):
            yield f"{name} has {ability}"


def _methods(name, kind):
    for attribute, member in inspect.getmembers(kind):
        if attribute not in _DESCRIBED[name]:
            continue
        if isinstance(member, property | cached_property):
            yield f"{name}.{attribute} can be read"
        elif inspect.isroutine(member):
            yield f"{name}.{attribute} exists"
            yield from _signature(f"{name}.{attribute}", member)


def _signature(name, function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, parameter in enumerate(parameters, 1):
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {position}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name} by name"
        if parameter.default is parameter.empty:
            yield f"{name}{REQUIRES}{parameter.name}"
        else:
            yield f"{name} defaults {parameter.name} to {_shown(parameter.default)}"


def _shown(default):
    """Without the fields of a default `Options()`, which may grow."""
    if dataclasses.is_dataclass(default) and default == type(default)():
        return f"{type(default).__name__}()"
    return repr(default.value if isinstance(default, enum.Enum) else default)
