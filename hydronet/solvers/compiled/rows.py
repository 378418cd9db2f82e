"""Arrays of packs: `rows[i]` is a pack, and `lane(rows, k)[i]` is one lane's number. Indices are not checked."""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, intrinsic, models, overload, register_model, unbox

from hydronet.solvers.compiled.lanes import WIDE, Mask, Pack, broadcast

_CACHE_LINE = 64


class RowsType(types.Type):
    """A pointer to rows of `stride` numbers. Indexing gives a pack of them all, or with `is_lane` the first."""

    def __init__(self, stride: int, is_lane: bool = False) -> None:
        self.stride, self.item = stride, types.float64 if is_lane else Pack(stride)
        super().__init__(f"Rows({stride}, {is_lane})")


class Rows:
    """The Python side. `values[row, lane]` is the same memory that compiled code sees."""

    def __init__(self, count: int, width: int, fill: float = 0.0) -> None:
        self._memory = np.full((count + WIDE) * width + _CACHE_LINE // 8, fill)  # room for a last wide block
        offset = -self._memory.ctypes.data % _CACHE_LINE // 8
        self.values = self._memory[offset : offset + count * width].reshape(count, width)
        self.address = self._memory.ctypes.data + 8 * offset
        self._numba_type_ = RowsType(width)


@register_model(RowsType)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RowsType) -> None:
        super().__init__(manager, kind, ir.DoubleType().as_pointer())


@unbox(RowsType)
def _unbox(kind: RowsType, value: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(value, "address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(context.builder.bitcast(pointer, ir.DoubleType().as_pointer()))


def _place(context: Any, builder: Any, rows: RowsType, pointer: Any, row: Any) -> Any:
    first = builder.gep(pointer, [builder.mul(row, row.type(rows.stride))])
    return builder.bitcast(first, context.get_value_type(rows.item).as_pointer())


@intrinsic
def _load(typing: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(context, builder, rows, *values), align=8)

    return rows.item(rows, types.intp), emit


@intrinsic
def _store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = context.cast(builder, values[2], value, rows.item)
        builder.store(item, _place(context, builder, rows, *values[:2]), align=8)
        return context.get_dummy_value()

    return types.none(rows, types.intp, value), emit


@overload(operator.getitem, jit_options={"forceinline": True, "_nrt": False})
def _get(rows, row):  # type: ignore[no-untyped-def]
    return (lambda rows, row: _load(rows, row)) if isinstance(rows, RowsType) else None


@overload(operator.setitem, jit_options={"forceinline": True, "_nrt": False})
def _set(rows, row, value):  # type: ignore[no-untyped-def]
    return (lambda rows, row, value: _store(rows, row, value)) if isinstance(rows, RowsType) else None


@intrinsic
def lane(typing: Any, rows: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return RowsType(rows.stride, is_lane=True)(rows, types.intp), emit


@intrinsic
def width(typing: Any, rows: Any) -> Any:
    return types.intp(rows), lambda context, builder, signature, values: context.get_constant(types.intp, rows.stride)


@intrinsic
def wide(typing: Any, rows: Any) -> Any:
    """The same memory in blocks of WIDE numbers: the lanes of one row, or several rows of one lane."""
    return RowsType(WIDE)(rows), lambda context, builder, signature, values: values[0]


@intrinsic
def wide_shared(typing: Any, shared: Any, block: Any, rows: Any) -> Any:
    """From one-lane rows that all lanes share, the values that go with a block of `wide(rows)`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if rows.stride == 1:
            return builder.load(_place(context, builder, RowsType(WIDE), *values[:2]), align=8)
        return broadcast(builder, builder.load(builder.gep(values[0], [values[1]])), WIDE)

    return Pack(WIDE)(shared, types.intp, rows), emit


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """A whole number with bit k set where lane k is true, so 0 where none is."""
    assert isinstance(mask, Mask)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def widened(typing: Any, pack: Any) -> Any:
    """A pack by lane, as it goes with any block of `wide` rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if pack.width == WIDE:
            return values[0]
        return broadcast(builder, builder.extract_element(values[0], ir.IntType(32)(0)), WIDE)

    return Pack(WIDE)(pack), emit
