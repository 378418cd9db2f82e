"""Translating a kernel, and the formulas and routines that it calls, into one module of LLVM code.

numba would optimise each function, and make machine code for it, again in every function on the way up to the kernel.
Here they are only translated, and `machine_code` then works through the whole once for each target.
"""

from collections.abc import Callable, Sequence

from llvmlite import binding, ir
from numba import types
from numba.core import compiler
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing import Signature

from hydronet.compiler.entry import entry_module
from hydronet.compiler.records import record_type
from hydronet.compiler.rows import Typed, compiles_as
from hydronet.garbage import collector_paused
from hydronet.physics.ops import FORMULAS, ROUTINES

_Function = Callable[..., object]
# Windows grows a stack one page at a time, and may overwrite what lies beyond its end.
_PORTABLE_STACK = '"probe-stack"="inline-asm"', "noredzone", "nounwind"


class _Library(JITCodeLibrary):
    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "kernel")
        self._translated: dict[tuple[_Function, tuple[types.Type, ...]], compiler.CompileResult] = {}

    def add_ir_module(self, module: ir.Module) -> None:
        for function in module.functions:
            if function.blocks:
                set.update(function.attributes, _PORTABLE_STACK)  # llvmlite's own `add` does not know the first
        super().add_ir_module(module)

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def translation(self, function: _Function, arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        if (function, arguments) not in self._translated:
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
            flags.nrt = False  # kernels allocate nothing, so they need no reference counts
            flags.error_model, flags.forceinline = "numpy", function in FORMULAS
            contexts = cpu_target.typing_context, cpu_target.target_context
            result = compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library=self)
            self._translated[function, arguments] = result
        return self._translated[function, arguments]


def translate(kernel: _Function, lanes: int, convention: str) -> binding.ModuleRef:
    """Call it once in a process, since what it teaches numba refers to this kernel's library."""
    library = _Library()
    for function in {*FORMULAS, *ROUTINES}:
        compiles_as(function)(_call_of(function, library))
    records = tuple(record_type(kind, lanes) for name, kind in kernel.__annotations__.items() if name != "return")
    with collector_paused(), global_compiler_lock:
        library.add_ir_module(entry_module(library.translation(kernel, records), records, convention))
        library.finalize()
    return library._final_module


def _call_of(function: _Function, library: _Library) -> Callable[..., Typed]:
    def define(*arguments: types.Type) -> Typed:
        result = library.translation(function, arguments)

        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
        ) -> ir.Value:
            return context.call_internal(builder, result.fndesc, signature, values)

        return result.signature, emit

    return define
