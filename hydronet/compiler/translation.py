"""Compiling the formulas and routines that a kernel calls.

numba would optimise each one, and make machine code for it, again in every function on the way up to the kernel.
Here they are only translated, into one library, which the kernel's own passes then work through once.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from llvmlite import ir
from numba import types
from numba.core import compiler
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing import Signature

from hydronet.compiler.rows import Typed, compiles_as
from hydronet.physics.ops import FORMULAS, ROUTINES

_Function = Callable[..., object]


class _Parts(JITCodeLibrary):
    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "parts")
        self.translated: dict[tuple[_Function, tuple[types.Type, ...]], compiler.CompileResult] = {}

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def translation(self, function: _Function, arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        if (function, arguments) not in self.translated:
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
            flags.nrt, flags.error_model, flags.forceinline = False, "numpy", function in FORMULAS
            contexts = cpu_target.typing_context, cpu_target.target_context
            result = compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library=self)
            self.translated[function, arguments] = result
        return self.translated[function, arguments]


_open: list[_Parts] = []
_taught: set[_Function] = set()


@contextmanager
def linking_parts() -> Iterator[None]:
    """Compile one kernel within this."""
    for function in {*FORMULAS, *ROUTINES} - _taught:
        compiles_as(function)(_call_of(function))
        _taught.add(function)
    _open.append(_Parts())
    try:
        yield
    finally:
        _open.pop()


def _call_of(function: _Function) -> Callable[..., Typed]:
    def define(*arguments: types.Type) -> Typed:
        parts = _open[-1]
        result = parts.translation(function, arguments)

        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
        ) -> ir.Value:
            if context.active_code_library is not parts:
                context.add_linking_libs([parts])
            return context.call_internal(builder, result.fndesc, signature, values)

        return result.signature, emit

    return define
