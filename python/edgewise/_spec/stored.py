"""Typed values to and from the flat settings and arrays of a chain file.

A field that holds an array goes among the inputs, one that holds another Stored is flattened, and
any other is a setting. A field whose default is None is left out while it is None. One with no
default must be in the file.
"""

from dataclasses import MISSING, Field, dataclass, field, fields
from types import NoneType, UnionType
from typing import (
    Any,
    ClassVar,
    Self,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from .._base.types import Array, Floats
from .._graphs.priors import GraphPrior
from .._graphs.restoring import restored_prior
from .._storage.record import Record


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
class Stored:
    """Each subclass is a frozen dataclass. A field's metadata may give its "key" in the file."""

    # The input by which a file shows that it holds this kind, where a field may hold several.
    marker: ClassVar[str | None] = None

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False)(cls)

    def record(self) -> Record:
        record = Record({}, {})
        for each in fields(self):  # type: ignore[arg-type]
            key, value = each.metadata.get("key", each.name), getattr(self, each.name)
            if isinstance(value, Stored):
                record |= value.record()
            elif isinstance(value, np.ndarray | np.generic):
                record.inputs[key] = value  # type: ignore[assignment]
            elif value is not None or each.default is not None:
                record.settings[key] = as_setting(value)
        return record

    @classmethod
    def from_record(cls, record: Record) -> Self:
        """Raises KeyError for what the file lacks."""
        hints = get_type_hints(cls)
        return cls(**{each.name: _read(each, hints[each.name], record) for each in fields(cls)})  # type: ignore[arg-type]


def as_setting(value: Any) -> Any:
    if isinstance(value, GraphPrior):
        return value._settings()
    return value._asdict() if hasattr(value, "_asdict") else value


def _read(each: Field[Any], hint: Any, record: Record) -> Any:
    if hint is NoneType:
        return None
    kinds = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    if parts := [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Stored)]:
        shown = [kind for kind in parts if kind.marker is None or kind.marker in record.inputs]
        return (shown or parts)[0].from_record(record) if shown or NoneType not in kinds else None
    key = each.metadata.get("key", each.name)
    source = record.inputs if Floats in kinds or Array in kinds else record.settings
    value: Any = source[key] if each.default is MISSING else source.get(key, each.default)
    if value is None and NoneType in kinds:
        return None
    if GraphPrior in kinds:
        return restored_prior(value)
    if hasattr(kinds[0], "_asdict"):
        return kinds[0](**value)
    return tuple(value) if get_origin(kinds[0]) is tuple else value
