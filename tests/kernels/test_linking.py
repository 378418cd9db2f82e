"""Linking for each architecture, judged by what the instructions then mean."""

import ctypes

import pytest
from llvmlite import binding

from hydronet.compiler.linking import BuildError, link
from hydronet.compiler.machine_code import object_files
from hydronet.kernels.memory import executable_copy
from hydronet.kernels.targets import ARM, TARGETS, calling_convention, runnable_targets

# Clears an array, which needs memset, and then reads a table of constants.
SOURCE = """
@primes = constant [4 x i64] [i64 2, i64 3, i64 5, i64 7]
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
define {convention} i64 @entry(ptr %bytes, i64 %size, i64 %at) {{
  call void @llvm.memset.p0.i64(ptr %bytes, i8 0, i64 %size, i1 false)
  %place = getelementptr i64, ptr @primes, i64 %at
  %prime = load i64, ptr %place
  ret i64 %prime
}}
"""
SCALING = """
define <2 x double> @entry(<2 x double> %x) {
  %y = fmul <2 x double> %x, <double 1.25, double 3.5>
  ret <2 x double> %y
}
"""


def linked(source, target):
    """Twice, so that the second entry does not start the code."""
    (content,) = object_files(binding.parse_assembly(source), [target])
    code, entries = link({"first": content, "second": content})
    return code, entries["second"]


@pytest.mark.parametrize("target", runnable_targets(), ids=lambda target: target.name)
@pytest.mark.parametrize("size", [0, 5, 64, 131])
def test_linked_code_finds_its_constants_and_functions(target, size):
    code, entry = linked(SOURCE.format(convention="win64cc" if calling_convention() == "Windows" else ""), target)
    kind = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64)
    memory = ctypes.create_string_buffer(b"x" * 140, 140)
    assert kind(executable_copy(code) + entry)(memory, size, 2) == 5
    assert memory.raw == bytes(size) + b"x" * (140 - size)


def test_arm_code_loads_its_constants_from_where_they_lie():
    code, entry = linked(SCALING, next(target for target in TARGETS if target.architecture == ARM))
    page, load = (int.from_bytes(code[at : at + 4], "little") for at in (entry, entry + 4))
    assert page & 0x9F000000 == 0x90000000 and load & 0xFFC00000 == 0x3DC00000  # ADRP, and LDR of 16 bytes
    pages = (page >> 5 & 0x7FFFF) * 4 + (page >> 29 & 3)
    place = (entry // 4096 + pages) * 4096 + (load >> 10 & 0xFFF) * 16
    assert place > entry and memoryview(code[place : place + 16]).cast("d").tolist() == [1.25, 3.5]


def test_a_call_of_a_library_is_refused_by_name():
    source = "declare double @tan(double)\ndefine double @entry(double %x) {\n"
    source += "%y = call double @tan(double %x)\nret double %y\n}"
    with pytest.raises(BuildError, match="calls tan"):
        linked(source, TARGETS[0])
