"""Each guard gives a caller's value in the form that the solver counts on, or raises `BadProblem`.

`what` is the subject of the message, such as "The seats of Bus".
"""

import math
import reprlib
from collections.abc import Collection, Hashable, Iterable, Mapping
from enum import StrEnum
from typing import Any, TypeVar

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.errors import BadProblem

Item = TypeVar("Item")
Member = TypeVar("Member", bound=StrEnum)

_MOST_LISTED = 8


def require(condition: object, message: str) -> None:
    if not condition:
        raise BadProblem(message)


def settle(frozen: object, **fields: object) -> None:
    """Sets fields of a frozen dataclass, from its `__post_init__`."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


def number(value: Any, what: str, *, infinite: bool = False) -> float:
    """Never NaN, and infinite only where that can stand for no limit."""
    try:
        real = math.nan if isinstance(value, str | bytes | bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        real = math.nan
    if math.isnan(real) or (math.isinf(real) and not infinite):
        raise _refusal(what, "a number" if infinite else "a finite number", value)
    return value if isinstance(value, int) else real


def amount(value: Any, what: str, *, infinite: bool = False) -> float:
    if (real := number(value, what, infinite=infinite)) < 0:
        raise _refusal(what, "zero or more", real)
    return real


def positive(value: Any, what: str, *, infinite: bool = False) -> float:
    if (real := number(value, what, infinite=infinite)) <= 0:
        raise _refusal(what, "above zero", real)
    return real


def count(value: Any, what: str, *, least: int = 0) -> int:
    if (real := number(value, what)) < least or real % 1:
        raise _refusal(what, f"a whole number, {least} or more", real)
    return int(real)


def flag(value: Any, what: str) -> bool:
    """Text is refused, since "no" would count as true."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise _refusal(what, "True or False", value)
    return bool(value)


def member(kind: type[Member], value: Any, what: str) -> Member:
    """The member itself, its value or its name."""
    if isinstance(value, str):
        for candidate in kind:
            if value in (candidate.value, candidate.name):
                return candidate
    raise _refusal(what, f"one of {', '.join(kind)}", value)


def one(kind: type[Item], value: Any, what: str) -> Item:
    if not isinstance(value, kind):
        raise _refusal(what, f"a {kind.__name__}", value)
    return value


def several(kind: type[Item], values: Any, what: str) -> tuple[Item, ...]:
    items = _items(values, what)
    for item in items:
        if not isinstance(item, kind):
            raise _refusal(what, f"a list of {kind.__name__}", item)
    return items


def name(value: Any, what: str) -> str:
    """Text, or another label that can be looked up, such as a number or a date."""
    if value is None or not isinstance(value, Hashable) or value != value:
        raise _refusal(what, "text", value)
    return value  # type: ignore[return-value]


def names(values: Any, what: str) -> tuple[str, ...]:
    return tuple(name(value, what) for value in _items(values, what))


def mapping(values: Any, what: str) -> dict[Any, Any]:
    if not isinstance(values, Mapping) and not hasattr(values, "items"):
        raise _refusal(what, "a dict", values)
    return dict(values.items())


def floats(values: Any, what: str, *, dimensions: int = 1) -> Floats:
    """An array that already is of floats is not copied. None becomes NaN."""
    try:
        array = np.asarray(values)
        if array.ndim == dimensions and array.dtype.kind in "iufO":
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _refusal(what, "a list of numbers" if dimensions == 1 else "equally long rows of numbers", values)


def amounts(values: Any, what: str, *, dimensions: int = 1) -> Floats:
    array = floats(values, what, dimensions=dimensions)
    # The extremes carry any NaN, and need no second array the size of the demand.
    for extreme in (array.min(initial=0), array.max(initial=0)):
        amount(float(extreme), what)
    return array


def indices(values: Any, what: str) -> Ints:
    if isinstance(values, np.ndarray) and values.dtype == np.intp and values.ndim == 1:
        whole = values
    else:
        real = amounts(values, what)
        require(not (real % 1).any() and real.max(initial=0) < 2**31, f"{what} must be whole numbers.")
        whole = real.astype(np.intp)
    amount(int(whole.min(initial=0)), what)
    return whole


def distinct(labels: Iterable[str], what: str) -> None:
    """`what` is a plural, such as "patterns"."""
    seen = set()
    for label in labels:
        require(label not in seen, f"Two {what} are named {label}. Give each its own name.")
        seen.add(label)


def known(label: Any, among: Collection[str], what: str) -> None:
    """`what` leads up to the label, such as "A trip runs the pattern"."""
    if not isinstance(label, Hashable) or label not in among:
        choices = [str(choice) for choice in among]
        listed = ", ".join(choices[:_MOST_LISTED]) + (", …" if len(choices) > _MOST_LISTED else "")
        raise BadProblem(f"{what} {reprlib.repr(label)}, which is not one of: {listed}.")


def _items(values: Any, what: str) -> tuple[Any, ...]:
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise _refusal(what, "a list", values)
    return tuple(values)


def _refusal(what: str, wanted: str, value: object) -> BadProblem:
    return BadProblem(f"{what} must be {wanted}, not {reprlib.repr(value)}.")
