"""The file that holds the machine code of all kernels for one target.

It has a line with the checksum of the rest, a line of JSON that says what the code was made from and for, and the code.
"""

import json
import os
import zlib
from pathlib import Path
from typing import NamedTuple

from hydronet.kernels.targets import Target, calling_convention

PACKAGE = Path(__file__).parent.parent
FOLDER = PACKAGE / "kernels" / "built"
# All that a kernel is made from, its constants included.
SOURCE_FILES = ("arrays.py", "network/codes.py", "network/quality_data.py", "network/units.py")
SOURCE_FOLDERS = ("physics", "hydraulics", "timeline", "quality", "kernels", "compiler")


class UnusableKernels(Exception):
    """Its text says why, as a clause."""


class MachineCode(NamedTuple):
    code: bytes  # runs at any address that starts a page
    entries: dict[str, int]  # where each kernel starts


def kernel_name(function: str, lanes: int) -> str:
    return f"{function}-{lanes}"


def kernel_file(target: Target) -> Path:
    return FOLDER / f"{target.name}.bin"


def source_checksum() -> int:
    names, checksum = list(SOURCE_FILES), 0
    for folder in SOURCE_FOLDERS:
        names += sorted(
            f"{folder}/{entry.name}" for entry in os.scandir(PACKAGE / folder) if entry.name.endswith(".py")
        )
    for name in names:
        with open(f"{PACKAGE}/{name}", "rb", buffering=0) as source:  # noqa: PTH123 pathlib would triple the time
            checksum = zlib.crc32(source.read(), checksum)
    return checksum


def write_kernels(target: Target, machine_code: MachineCode, source: int) -> None:
    """`source` is the checksum from before the compiler read the source."""
    header = {"source": source, "target": target.name, "calls": calling_convention(), "entries": machine_code.entries}
    content = json.dumps(header).encode() + b"\n" + machine_code.code
    draft = kernel_file(target).with_suffix(f".{os.getpid()}")
    draft.write_bytes(b"%08x\n" % zlib.crc32(content) + content)
    draft.replace(kernel_file(target))


def read_kernels(target: Target) -> MachineCode:
    """Only code that is whole, and was made from this source for this target and system."""
    path = kernel_file(target)
    try:
        checksum, _, content = path.read_bytes().partition(b"\n")
        source = source_checksum()
    except OSError as error:
        raise UnusableKernels(f"{error.filename} cannot be read ({error.strerror})") from error
    if not content or checksum != b"%08x" % zlib.crc32(content):
        raise UnusableKernels(f"{path} is damaged")
    line, _, code = content.partition(b"\n")
    header = json.loads(line)
    if header["target"] != target.name:
        raise UnusableKernels(f"{path} was made for another processor ({header['target']})")
    if header["calls"] != calling_convention():
        raise UnusableKernels(f"{path} was made for another operating system ({header['calls']})")
    if header["source"] != source:
        raise UnusableKernels(f"{path} was made from other source code")
    return MachineCode(code, header["entries"])
