"""log and exp as straight-line LLVM code, good to about 1e-14. The C library's do one lane at a time."""

import math

import numpy as np
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

_MANTISSA_BITS, _BIAS = 52, 1023
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE = _BIAS << _MANTISSA_BITS
# Adding this to a double rounds it to a whole number, which then stands in the low bits.
_SHIFTER = 1.5 * 2.0**_MANTISSA_BITS
_LOG_SERIES = [2 / (2 * term + 1) for term in range(9)]  # ln((1 + s) / (1 - s)) / s, in powers of s^2
_EXP_SERIES = [1 / math.factorial(term) for term in range(12)]
_LARGEST_EXPONENT = 700.0


def call_llvm(builder: ir.IRBuilder, name: str, *values: ir.Value) -> ir.Value:
    kind = values[0].type
    suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
    signature = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), values)


def emit_log(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """value = m 2^k with m within a root of 2 of 1, and ln m by the series in s = (m - 1) / (m + 1)."""
    bits = _as_bits(builder, value)
    shifted = builder.add(bits, _like(bits, _ONE - _ROOT_HALF))
    fraction = builder.and_(shifted, _like(bits, (1 << _MANTISSA_BITS) - 1))
    m = builder.bitcast(builder.add(fraction, _like(bits, _ROOT_HALF)), value.type)
    biased = builder.lshr(shifted, _like(bits, _MANTISSA_BITS))
    in_low_bits = builder.bitcast(builder.or_(biased, _as_bits(builder, _like(value, _SHIFTER))), value.type)
    k = builder.fsub(in_low_bits, _like(value, _SHIFTER + _BIAS))
    s = builder.fdiv(builder.fsub(m, _like(m, 1.0)), builder.fadd(m, _like(m, 1.0)))
    series = _polynomial(builder, _LOG_SERIES, builder.fmul(s, s))
    return call_llvm(builder, "fmuladd", s, series, builder.fmul(k, _like(k, math.log(2))))


def emit_exp(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """value = k ln 2 + r with k whole, and e^r by Taylor's series."""
    for sign, bound in (("<", _LARGEST_EXPONENT), (">", -_LARGEST_EXPONENT)):
        value = builder.select(builder.fcmp_ordered(sign, value, _like(value, bound)), value, _like(value, bound))
    shifted = call_llvm(builder, "fmuladd", value, _like(value, 1 / math.log(2)), _like(value, _SHIFTER))
    k = builder.fsub(shifted, _like(value, _SHIFTER))
    r = call_llvm(builder, "fmuladd", k, _like(k, -math.log(2)), value)
    bits = _as_bits(builder, _polynomial(builder, _EXP_SERIES, r))
    scale = builder.shl(_as_bits(builder, shifted), _like(bits, _MANTISSA_BITS))
    return builder.bitcast(builder.add(bits, scale), value.type)


def _polynomial(builder: ir.IRBuilder, coefficients: list[float], x: ir.Value) -> ir.Value:
    """By Estrin's scheme, whose short chains of operations keep the processor busy."""
    terms = [_like(x, coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [call_llvm(builder, "fmuladd", high, x, low) for low, high in pairs] + terms[len(terms) // 2 * 2 :]
        x = builder.fmul(x, x)
    return terms[0]


def _like(value: ir.Value, number: float) -> ir.Value:
    return ir.Constant(value.type, [number] * value.type.count if isinstance(value.type, ir.VectorType) else number)


def _as_bits(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    whole = ir.IntType(64)
    return builder.bitcast(
        value, ir.VectorType(whole, value.type.count) if isinstance(value.type, ir.VectorType) else whole
    )
