"""Dataclasses as JSON and back, by their type hints.

Field names are part of the workbook format. A field that a record lacks takes its default, and one that is
not known is passed over, so a field can be added, with a default, and never renamed.
"""

import dataclasses
import math
import types
import typing
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

_hints = cache(typing.get_type_hints)


def to_record(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: to_record(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        cells = value.ravel().tolist()
        return {
            "shape": value.shape,
            "type": value.dtype.kind,
            "values": [None if c != c else c for c in cells],
        }
    if isinstance(value, dict):
        return {key: to_record(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_record(item) for item in value]
    return (
        value.value if isinstance(value, Enum) else value.item() if isinstance(value, np.generic) else value
    )


def from_record(hint: Any, record: Any) -> Any:
    """Raises ValueError, TypeError, LookupError or AttributeError if the record does not fit."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return None if record is None else from_record(arguments[0], record)
    if isinstance(origin, type) and dataclasses.is_dataclass(origin):
        hints = _hints(origin)
        return origin(
            **{name: from_record(hints[name], item) for name, item in record.items() if name in hints}
        )
    if origin is tuple:
        kinds = [arguments[0]] * len(record) if arguments[-1] is ... else arguments
        return tuple(from_record(kind, item) for kind, item in zip(kinds, record, strict=True))
    if origin is dict:
        return {key: from_record(arguments[1], item) for key, item in record.items()}
    if origin in (str, int, float, bool) or (isinstance(origin, type) and issubclass(origin, Enum)):
        return origin(record)
    cells = [math.nan if cell is None else cell for cell in record["values"]]
    return np.array(cells, {"f": float, "i": np.intp, "b": bool}[record["type"]]).reshape(record["shape"])
