"""SIMD types for numba, so that a formula written for one number serves several scenarios at once.

A `Pack` is one value for each lane, and a `Mask` one truth for each.
Plain numbers mix freely with packs. Leaving this to LLVM's vectoriser fails on indexed access.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from hydronet.compiler.elementary import call_llvm, emit_exp, emit_log
from hydronet.physics import ops, rows

WIDE = rows.BLOCK


class _Vector(types.Type):
    scalars: tuple[type, ...]

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}({width})")

    def unify(self, context: Context, other: types.Type) -> "_Vector | None":
        return self if isinstance(other, self.scalars) else None


class Pack(_Vector):
    scalars = (types.Number, types.Boolean)


class Mask(_Vector):
    scalars = (types.Boolean,)


@register_model(Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: Pack) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))


@register_model(Mask)
class _MaskModel(models.PrimitiveModel):
    """As an argument it is a whole number, since LLVM 15 cannot put a vector of truths on the stack."""

    def __init__(self, manager: DataModelManager, kind: Mask) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(1), kind.width))
        self._bits = ir.IntType(kind.width)

    def get_argument_type(self) -> ir.Type:
        return ir.IntType(64)

    def as_argument(self, builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        return builder.zext(builder.bitcast(value, self._bits), ir.IntType(64))

    def from_argument(self, builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        return builder.bitcast(builder.trunc(value, self._bits), self.be_type)


def broadcast(builder: ir.IRBuilder, value: ir.Value, width: int) -> ir.Value:
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), width), None))


@lower_cast(types.Number, Pack)
@lower_cast(types.Boolean, Pack)
@lower_cast(types.Boolean, Mask)
def _from_scalar(
    context: BaseContext, builder: ir.IRBuilder, source: types.Type, target: _Vector, value: ir.Value
) -> ir.Value:
    element = types.float64 if isinstance(target, Pack) else types.boolean
    return broadcast(builder, context.cast(builder, value, source, element), target.width)


@lower_cast(Mask, Pack)
def _from_mask(context: BaseContext, builder: ir.IRBuilder, source: Mask, target: Pack, value: ir.Value) -> ir.Value:
    kind = context.get_value_type(target)
    return builder.select(value, ir.Constant(kind, [1.0] * target.width), ir.Constant(kind, None))


def _define(
    function: Callable[..., object], shape: str, emit: Callable[..., ir.Value], for_scalars_too: bool = False
) -> None:
    """Teach numba a function. `shape` has a letter for each argument and the result: p for pack, m for mask."""

    class Template(AbstractTemplate):
        def generic(self, arguments: Sequence[types.Type], keywords: dict[str, types.Type]) -> Signature | None:
            widths = {kind.width for kind in arguments if isinstance(kind, _Vector)}
            if len(arguments) != len(shape) - 1 or len(widths) > 1 or not (widths or for_scalars_too):
                return None
            by_letter = {"p": Pack(*widths), "m": Mask(*widths)} if widths else {"p": types.float64, "m": types.boolean}
            return by_letter[shape[-1]](*(by_letter[letter] for letter in shape[:-1]))

    infer_global(function)(Template)
    for kinds in [{"p": Pack, "m": Mask}] + [{"p": types.Float, "m": types.Boolean}] * for_scalars_too:
        lower = lower_builtin(function, *(kinds[letter] for letter in shape[:-1]))
        lower(lambda context, builder, signature, values: emit(builder, *values))


def _arithmetic(name: str) -> Callable[..., ir.Value]:
    return lambda builder, first, second: getattr(builder, name)(first, second, flags=("contract",))


def _comparison(sign: str) -> Callable[..., ir.Value]:
    return lambda builder, first, second: builder.fcmp_ordered(sign, first, second)


def choice(sign: str) -> Callable[..., ir.Value]:
    return lambda builder, first, second: builder.select(builder.fcmp_ordered(sign, first, second), first, second)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), "ppp", _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), "ppp", _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), "ppm", _comparison(_sign))
_define(operator.and_, "mmm", lambda builder, first, second: builder.and_(first, second))
_define(operator.or_, "mmm", lambda builder, first, second: builder.or_(first, second))
_define(operator.invert, "mm", lambda builder, mask: builder.xor(mask, ir.Constant(mask.type, [1] * mask.type.count)))
_define(operator.neg, "pp", lambda builder, value: builder.fneg(value))
_define(abs, "pp", lambda builder, value: call_llvm(builder, "fabs", value))
_define(ops.where, "mppp", lambda builder, *values: builder.select(*values), for_scalars_too=True)
_define(ops.minimum, "ppp", choice("<"), for_scalars_too=True)
_define(ops.maximum, "ppp", choice(">"), for_scalars_too=True)
_define(ops.log, "pp", emit_log, for_scalars_too=True)
_define(ops.exp, "pp", emit_exp, for_scalars_too=True)
