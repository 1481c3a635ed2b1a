"""Turns dataclasses into JSON and back, by their type annotations.

A field's name is its key in saved files. A new field needs only a default; a renamed one needs a migration.
Reading raises one of `MISFITS` where a record does not fit its type.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override
from cattrs.preconf.json import make_converter

from solver_core import BadProblem, Trip
from solver_core.arrays import Flags, Floats, Ints
from tfs_desktop.project.runs.run import Priced

MISFITS = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, BadProblem)

Value = TypeVar("Value")

_converter = make_converter(detailed_validation=False)
to_record = _converter.unstructure


def from_record(record: Any, kind: type[Value]) -> Value:
    return _converter.structure(record, kind)


def to_text(record: Any) -> str:
    return json.dumps(record, separators=(",", ":"), default=lambda number: number.tolist())


_KINDS: dict[Any, type] = {Floats: float, Ints: np.intp, Flags: bool}


def _write_array(array: np.ndarray) -> dict[str, Any]:
    """Row by row, with null for NaN."""
    cells = [None if cell != cell else cell for cell in np.ravel(array).tolist()]
    return {"shape": list(np.shape(array)), "values": cells}


def _read_array(record: dict[str, Any], kind: Any) -> np.ndarray:
    return np.array(record["values"], _KINDS[kind]).reshape(record["shape"])


_converter.register_unstructure_hook_func(lambda kind: kind in _KINDS or kind is np.ndarray, _write_array)
_converter.register_structure_hook_func(lambda kind: kind in _KINDS, _read_array)

# A trip cannot be a key in JSON.
_BY_TRIP, _PAIRS = Mapping[Trip, Floats], list[tuple[Trip, Floats]]
_converter.register_unstructure_hook_func(
    lambda kind: kind == _BY_TRIP, lambda times: to_record(list(times.items()), _PAIRS)
)
_converter.register_structure_hook_func(
    lambda kind: kind == _BY_TRIP, lambda pairs, _: dict(from_record(pairs, _PAIRS))
)

# `modelled` is mostly `evaluation` itself, and is then saved as null.
_write_priced = make_dict_unstructure_fn(Priced, _converter, modelled=override(omit=True))
_read_priced = make_dict_structure_fn(Priced, _converter)
_converter.register_unstructure_hook(
    Priced,
    lambda priced: (
        _write_priced(priced)
        | {"modelled": None if priced.modelled is priced.evaluation else to_record(priced.modelled)}
    ),
)


@_converter.register_structure_hook
def _priced(record: dict[str, Any], _: Any) -> Priced:
    priced = _read_priced(record | {"modelled": record["modelled"] or record["evaluation"]}, Priced)
    return priced if record["modelled"] else replace(priced, modelled=priced.evaluation)
