"""The shapes of which saved records are made. Each turns a value into plain JSON and back.

Reading raises one of `MISFITS` where a record does not fit its shape.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from solver_core import BadProblem

MISFITS = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, BadProblem)


class Shape(NamedTuple):
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _plain(kind: type) -> Shape:
    return Shape(kind, kind)


TEXT, WHOLE, NUMBER, FLAG = map(_plain, (str, int, float, bool))


def optional(shape: Shape) -> Shape:
    return Shape(
        lambda value: None if value is None else shape.write(value),
        lambda record: None if record is None else shape.read(record),
    )


def several(shape: Shape) -> Shape:
    return Shape(lambda values: list(map(shape.write, values)), lambda items: tuple(map(shape.read, items)))


def by_name(shape: Shape) -> Shape:
    return Shape(
        lambda values: {name: shape.write(value) for name, value in values.items()},
        lambda record: {name: shape.read(item) for name, item in record.items()},
    )


def pair(first: Shape, second: Shape) -> Shape:
    def both(items: Iterable[Any], one: Callable[[Any], Any], other: Callable[[Any], Any]) -> tuple[Any, Any]:
        left, right = items
        return one(left), other(right)

    return Shape(
        lambda values: list(both(values, first.write, second.write)),
        lambda items: both(items, first.read, second.read),
    )


def choice(members: Mapping[str, Enum]) -> Shape:
    """By the word that stands for each in the file."""
    return Shape({member: word for word, member in members.items()}.__getitem__, members.__getitem__)


def fields(make: Callable[..., Any], /, **keys: Shape | tuple[str, Shape]) -> Shape:
    """An object with exactly these keys. Give (attribute, shape) where the attribute has another name.

    A key that a record lacks takes the attribute's default, and one that is not listed is passed over.
    """
    parts = {key: (key, part) if isinstance(part, Shape) else part for key, part in keys.items()}
    return Shape(
        lambda value: {key: shape.write(getattr(value, name)) for key, (name, shape) in parts.items()},
        lambda record: make(
            **{parts[key][0]: parts[key][1].read(item) for key, item in record.items() if key in parts}
        ),
    )


def _array(code: str, kind: type) -> Shape:
    """Row by row, with null for NaN."""

    def write(array: np.ndarray) -> dict[str, Any]:
        cells = [None if cell != cell else cell for cell in np.asarray(array, kind).ravel().tolist()]
        return {"shape": list(np.shape(array)), "type": code, "values": cells}

    return Shape(write, lambda record: np.array(record["values"], kind).reshape(record["shape"]))


NUMBERS, POSITIONS = _array("f", float), _array("i", np.intp)


def to_text(record: Any) -> str:
    """Without spaces and Excel's escapes, which spreadsheet programs would not all leave alone."""
    return json.dumps(record, separators=(",", ":")).replace(" ", r"\u0020").replace("_x", r"\u005fx")
