"""The kernels' arrays: bare pointers, with no checks of indices. They compile far faster than numpy's.

`rows[i]` is a pack, and `lane(rows, k)[i]` is one lane's number. `flat[i]` is a number that all lanes share.
This is the compiled side of `physics.rows`.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from hydronet.compiler.lanes import WIDE, Mask, Pack, broadcast, choice
from hydronet.physics import rows as loops

WHOLE = ir.IntType(64)
ITEMS = ir.LiteralStructType([ir.IntType(8).as_pointer(), WHOLE])
Emit = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]
Typed = tuple[Signature, Emit] | None
_RANGE = types.range_state64_type(types.int64)


class Items(types.Type):
    """An address and a length. Item i starts `stride` numbers of type `number` after item i - 1."""

    def __init__(self, item: types.Type, number: types.Type = types.float64, stride: int = 1) -> None:
        self.item, self.number, self.stride = item, number, stride
        super().__init__(f"Items({item}, {stride})")


@register_model(Items)
class ItemsModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: Items) -> None:
        super().__init__(manager, kind, ITEMS)


def of_kind(access: ir.Instruction, kind: str) -> ir.Instruction:
    """Tell LLVM that memory of different kinds never overlaps, so that it keeps addresses out of loops."""
    module = access.module
    node = module.add_metadata([kind, module.add_metadata(["hydronet"]), WHOLE(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, WHOLE(0)]))
    return access


def shifted(builder: ir.IRBuilder, items: ir.Value, lane: ir.Value) -> ir.Value:
    first = builder.gep(builder.extract_value(items, 0), [builder.mul(lane, WHOLE(8))], inbounds=True)
    return builder.insert_value(items, first, 0)


def _place(context: BaseContext, builder: ir.IRBuilder, kind: Items, items: ir.Value, index: ir.Value) -> ir.Value:
    first = builder.bitcast(builder.extract_value(items, 0), context.get_data_type(kind.number).as_pointer())
    start = builder.gep(first, [builder.mul(index, WHOLE(kind.stride))], inbounds=True)
    return builder.bitcast(start, context.get_data_type(kind.item).as_pointer())


def _read(context: BaseContext, builder: ir.IRBuilder, kind: Items, items: ir.Value, index: ir.Value) -> ir.Value:
    place = _place(context, builder, kind, items, index)
    value = of_kind(builder.load(place, align=8 if isinstance(kind.item, Pack) else None), str(kind.number))
    return builder.trunc(value, ir.IntType(1)) if kind.item == types.boolean else value


def _teach(function: Callable[..., object], signature: Callable[[Items], Signature]) -> None:
    class Template(AbstractTemplate):
        def generic(self, arguments: Sequence[types.Type], keywords: dict[str, types.Type]) -> Signature | None:
            return signature(arguments[0]) if isinstance(arguments[0], Items) else None

    infer_global(function)(Template)


_teach(len, lambda kind: types.int64(kind))
_teach(operator.getitem, lambda kind: kind.item(kind, types.int64))
_teach(operator.setitem, lambda kind: types.none(kind, types.int64, kind.item))


@lower_builtin(len, Items)
def _length(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.extract_value(values[0], 1)


@lower_builtin(operator.getitem, Items, types.Integer)
def _get(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return _read(context, builder, signature.args[0], *values)


@lower_builtin(operator.setitem, Items, types.Integer, types.Any)
def _set(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    kind = signature.args[0]
    place = _place(context, builder, kind, *values[:2])
    of_kind(builder.store(values[2], place, align=8 if isinstance(kind.item, Pack) else None), str(kind.number))
    return context.get_dummy_value()


def compiles_as(function: Callable[..., object]) -> Callable[[Callable[..., Typed]], None]:
    """Give a function of `physics.rows` its compiled side."""

    def register(define: Callable[..., Typed]) -> None:
        class Template(AbstractTemplate):
            def generic(self, arguments: Sequence[types.Type], keywords: dict[str, types.Type]) -> Signature | None:
                typed = define(*map(types.unliteral, arguments))
                return typed[0] if typed else None

        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
        ) -> ir.Value:
            typed = define(*signature.args)
            assert typed
            return typed[1](context, builder, signature, values)

        infer_global(function)(Template)
        lower_builtin(function, types.VarArg(types.Any))(emit)

    return register


@compiles_as(loops.wide)
def _wide(rows: Items) -> Typed:
    return Items(Pack(WIDE), stride=WIDE)(rows), lambda context, builder, signature, values: values[0]


@compiles_as(loops.wide_shared)
def _wide_shared(shared: Items, block: types.Integer, rows: Items) -> Typed:

    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        if rows.stride == 1:
            return _read(context, builder, Items(Pack(WIDE), stride=WIDE), *values[:2])
        return broadcast(builder, _read(context, builder, Items(types.float64), *values[:2]), WIDE)

    return Pack(WIDE)(shared, types.int64, rows), emit


@compiles_as(loops.wide_take)
def _wide_take(rows: Items, places: Items, block: types.Integer) -> Typed:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        def taken(kind: Items, row: ir.Value) -> ir.Value:
            place = builder.zext(_read(context, builder, places, values[1], row), WHOLE)
            return _read(context, builder, kind, values[0], place)

        if rows.stride == WIDE:
            return taken(rows, values[2])
        pack = ir.Constant(context.get_value_type(Pack(WIDE)), ir.Undefined)
        for at in range(WIDE):  # the processors' own instruction for this is slower
            row = builder.add(builder.mul(values[2], WHOLE(WIDE)), WHOLE(at))
            pack = builder.insert_element(pack, taken(Items(types.float64), row), WHOLE(at))
        return pack

    return Pack(WIDE)(rows, places, types.int64), emit


def _folding(combine: Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]) -> Callable[..., Typed]:
    """In one lane, the numbers of a block are combined, half with half. In eight lanes they stay apart."""

    def define(pack: Pack, rows: Items) -> Typed:
        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
        ) -> ir.Value:
            folded = values[0]
            while (half := folded.type.count // 2) >= rows.stride:
                masks = (ir.VectorType(ir.IntType(32), half)(list(range(at, at + half))) for at in (0, half))
                folded = combine(builder, *(builder.shuffle_vector(folded, folded, mask) for mask in masks))
            return folded

        return Pack(rows.stride)(Pack(WIDE), rows), emit

    return define


compiles_as(loops.wide_total)(_folding(ir.IRBuilder.fadd))
compiles_as(loops.wide_most)(_folding(choice(">")))


@compiles_as(loops.widened)
def _widened(pack: Pack) -> Typed:

    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        if pack.width == WIDE:
            return values[0]
        return broadcast(builder, builder.extract_element(values[0], WHOLE(0)), WIDE)

    return Pack(WIDE)(pack), emit


@compiles_as(loops.width)
def _width(rows: Items) -> Typed:
    return types.int64(rows), lambda context, builder, signature, values: WHOLE(rows.stride)


@compiles_as(loops.bits)
def _bits(mask: Mask) -> Typed:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.width)), WHOLE)

    return types.int64(mask), emit


@compiles_as(loops.pick)
def _pick(table: Items, first: Pack, at: types.Integer) -> Typed:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        pack = ir.Constant(context.get_value_type(first), ir.Undefined)
        for number in range(first.width):
            index = builder.add(builder.fptosi(builder.extract_element(values[1], WHOLE(number)), WHOLE), values[2])
            pack = builder.insert_element(pack, _read(context, builder, table, values[0], index), WHOLE(number))
        return pack

    return first(table, first, types.int64), emit


@compiles_as(loops.add_at)
def _add_at(rows: Items, place: types.Integer, value: Pack) -> Typed:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        added = builder.fadd(_read(context, builder, rows, *values[:2]), values[2])
        return _set(context, builder, signature, [*values[:2], added])

    return types.none(rows, types.int64, rows.item), emit


@compiles_as(loops.every)
def _every(count: types.Integer) -> Typed:
    return _RANGE, lambda context, builder, signature, values: context.get_function(range, _RANGE)(builder, values)


@compiles_as(loops.blocks)
def _blocks(rows: Items) -> Typed:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        numbers = builder.mul(builder.extract_value(values[0], 1), WHOLE(rows.stride))
        count = builder.udiv(builder.add(numbers, WHOLE(WIDE - 1)), WHOLE(WIDE))
        return context.get_function(range, _RANGE)(builder, [count])

    return _RANGE.return_type(rows), emit


def _itself(pack: Pack) -> Typed:
    return pack(pack), lambda context, builder, signature, values: values[0]


compiles_as(loops.total)(_itself)
