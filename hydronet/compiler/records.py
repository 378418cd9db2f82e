"""Named tuples of arrays, as kernels see them: one pointer to a table of addresses.

numba would pass each array of a tuple on its own, which for a few hundred takes minutes to compile. A field's
annotation gives its type, which the kernel's entry checks as it fills the table.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from llvmlite import ir
from numba import from_dtype, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model

from hydronet.arrays import Table
from hydronet.compiler.lanes import Pack
from hydronet.compiler.rows import WHOLE, Items, Typed, compiles_as, of_kind, shifted
from hydronet.kernels.calling import DTYPES, is_record
from hydronet.physics import rows as loops

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
TABLE = types.Array(types.float64, 3, "C", readonly=True)
_TABLE_WORDS = 11  # of numba's structure for such an array
_RECORD = ir.LiteralStructType([WHOLE.as_pointer(), WHOLE])  # the table, and a lane


class RecordType(types.Type):
    """With `is_lane`, its rows show the numbers of one lane."""

    def __init__(self, kind: type[NamedTuple], width: int, is_lane: bool = False) -> None:
        self.kind, self.width, self.is_lane = kind, width, is_lane
        super().__init__(f"{kind.__name__}({width}{', lane' * is_lane})")

    @property
    def fields(self) -> dict[str, types.Type]:
        return _field_types(self.kind, self.width, self.is_lane)


@cache
def _field_types(kind: type[NamedTuple], width: int, is_lane: bool) -> dict[str, types.Type]:
    def of(hint: type) -> types.Type:
        if hint in _SCALARS or hint == Table:
            return _SCALARS.get(hint, TABLE)
        if hint in DTYPES:
            return Items(*[from_dtype(DTYPES[hint])] * 2)
        if _is_rows(hint):
            return Items(types.float64 if is_lane else Pack(width), stride=width)
        return RecordType(hint, *((width, is_lane) if _has_rows(hint) else (1, False)))

    return {name: of(hint) for name, hint in kind.__annotations__.items()}


def _is_rows(hint: type) -> bool:
    return hasattr(hint, "__metadata__") and hint != Table


def _has_rows(hint: type) -> bool:
    return _is_rows(hint) or (is_record(hint) and any(map(_has_rows, hint.__annotations__.values())))


def record_type(kind: type[NamedTuple], width: int) -> RecordType:
    return RecordType(kind, width if _has_rows(kind) else 1)


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: RecordType) -> None:
        super().__init__(manager, kind, _RECORD)


@cache
def _offsets(kind: type[NamedTuple]) -> tuple[int, ...]:
    """Where each field starts in the table, and where it ends, in words."""
    sizes = (
        _offsets(hint)[-1] if is_record(hint) else _TABLE_WORDS if hint == Table else 2
        for hint in kind.__annotations__.values()
    )
    return (0, *accumulate(sizes))


def table_words(record: RecordType) -> int:
    return _offsets(record.kind)[-1]


def field_at(builder: ir.IRBuilder, table: ir.Value, record: RecordType, at: int) -> ir.Value:
    return builder.gep(table, [WHOLE(_offsets(record.kind)[at])], inbounds=True)


def pointing_at(builder: ir.IRBuilder, table: ir.Value, lane: ir.Value) -> ir.Value:
    return builder.insert_value(builder.insert_value(ir.Constant(_RECORD, ir.Undefined), table, 0), lane, 1)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> types.Type | None:
        return record.fields.get(name)


@lower_getattr_generic(RecordType)
def _field(context: BaseContext, builder: ir.IRBuilder, record: RecordType, value: ir.Value, name: str) -> ir.Value:
    field, kind = (
        field_at(builder, builder.extract_value(value, 0), record, record.kind._fields.index(name)),
        record.fields[name],
    )
    if isinstance(kind, RecordType):
        return pointing_at(builder, field, builder.extract_value(value, 1))
    loaded = of_kind(builder.load(builder.bitcast(field, context.get_value_type(kind).as_pointer())), "record")
    is_lane = record.is_lane and record.width > 1 and _is_rows(record.kind.__annotations__[name])
    return shifted(builder, loaded, builder.extract_value(value, 1)) if is_lane else loaded


@compiles_as(loops.lane)
def _lane(rows: Items | RecordType, number: types.Integer) -> Typed:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        return shifted(builder, *values) if isinstance(rows, Items) else builder.insert_value(*values, 1)

    narrowed = (
        Items(types.float64, stride=rows.stride) if isinstance(rows, Items) else RecordType(rows.kind, rows.width, True)
    )
    return narrowed(rows, types.int64), emit
