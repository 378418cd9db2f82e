"""Linking object files into code that runs at any address that starts a page.

Kernels call no library and have no variables, so only their references to their own functions and constants are
filled in. Doing that here spares every command the loading of LLVM, and every build a linker.
"""

import io
from collections.abc import Mapping

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.relocation import RelocationSection
from elftools.elf.sections import Symbol, SymbolTableSection

from hydronet.kernels.calling import ENTRY
from hydronet.kernels.store import MachineCode

_CACHE_LINE, _PAGE_BITS = 64, 12
# The kinds of relocation, by their numbers in the ELF standards of the two architectures.
_DISTANCES = 2, 4, 261  # X86_64_PC32, X86_64_PLT32, AARCH64_PREL32
_ARM_BRANCHES = 282, 283  # JUMP26, CALL26
_ARM_PAGE = 275  # ADR_PREL_PG_HI21
# ADD_ABS_LO12_NC, and the same for loads of 8 to 128 bits. They take the place within a page, in units of 2^n bytes.
_ARM_PAGE_OFFSETS = {277: 0, 278: 0, 284: 1, 285: 2, 286: 3, 299: 4}


class BuildError(Exception):
    """A kernel cannot be compiled or linked."""


def link(objects: Mapping[str, bytes]) -> MachineCode:
    """`objects` are by the names of their kernels."""
    code = bytearray()
    entries = {name: _append(code, ELFFile(io.BytesIO(content))) for name, content in objects.items()}
    return MachineCode(bytes(code), entries)


def _append(code: bytearray, file: ELFFile) -> int:
    """Returns the place of the entry."""
    starts = {}
    for number, section in enumerate(file.iter_sections()):
        if section["sh_flags"] & SH_FLAGS.SHF_WRITE:
            raise BuildError(f"A kernel has variables of its own, in {section.name}.")
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC:
            code += bytes(-len(code) % max(section["sh_addralign"], _CACHE_LINE))
            starts[number] = len(code)
            code += section.data()

    def place_of(symbol: Symbol) -> int:
        if symbol["st_shndx"] not in starts:
            raise BuildError(f"A kernel calls {symbol.name}, which is in a library. Use a formula of physics.ops.")
        return int(starts[symbol["st_shndx"]] + symbol["st_value"])

    (symbols,) = (list(each.iter_symbols()) for each in file.iter_sections() if isinstance(each, SymbolTableSection))
    for section in file.iter_sections():
        if isinstance(section, RelocationSection):
            for reference in section.iter_relocations():
                place = starts[section["sh_info"]] + reference["r_offset"]
                goal = place_of(symbols[reference["r_info_sym"]]) + reference["r_addend"]
                word = int.from_bytes(code[place : place + 4], "little")
                word = _filled_in(reference["r_info_type"], word, place, goal)
                code[place : place + 4] = word.to_bytes(4, "little")
    return next(place_of(symbol) for symbol in symbols if symbol.name == ENTRY)


def _filled_in(kind: int, word: int, place: int, goal: int) -> int:
    """The four bytes at `place`, made to refer to `goal`. All the code is far smaller than any reference's reach."""
    if kind in _DISTANCES:
        return _low_bits(goal - place, 32)
    if kind in _ARM_BRANCHES:
        return word | _low_bits((goal - place) // 4, 26)
    if kind == _ARM_PAGE:
        pages = (goal >> _PAGE_BITS) - (place >> _PAGE_BITS)
        return word | (_low_bits(pages, 2) << 29) | (_low_bits(pages >> 2, 19) << 5)
    if kind in _ARM_PAGE_OFFSETS:
        return word | (_low_bits(goal, _PAGE_BITS) >> _ARM_PAGE_OFFSETS[kind] << 10)
    raise BuildError(f"A kernel has a reference of the unknown kind {kind}.")


def _low_bits(number: int, count: int) -> int:
    return number & ((1 << count) - 1)
