"""The public way in for .inp files."""

import os
import sys
from pathlib import Path

from hydronet.errors import InputError, Notice, Problem
from hydronet.inp import cache as network_cache
from hydronet.inp.limits import MOST_BYTES
from hydronet.network.model import Network
from hydronet.network.review import review

FilePath = str | os.PathLike[str]


def read(path: FilePath, *, encoding: str | None = None, cache: bool = True) -> Network:
    """Read an EPANET .inp file (`-` is standard input). Raises InputError with every fault in it.

    `encoding` names the code page of a file that is not Unicode. Warnings are in `network.warnings`.
    """
    return read_data(read_bytes(path), display_name(path), encoding, cache)


def validate(path: FilePath, *, encoding: str | None = None, cache: bool = True) -> tuple[Notice, ...]:
    """Check a file without solving it: raise as `read` does, or return its warnings and unlikely values."""
    network = read(path, encoding=encoding, cache=cache)
    return (*network.warnings, *review(network))


def read_data(data: bytes, file: str, encoding: str | None, cache: bool) -> Network:
    entry = network_cache.entry_for(data, encoding) if cache else None
    if entry and (network := network_cache.load(entry)):
        return network
    from hydronet.inp.parse import parse

    network = parse(data, file, encoding)
    if entry:
        network_cache.store(entry, network)
    return network


def display_name(path: FilePath) -> str:
    return "<stdin>" if path == "-" else os.fspath(path)


def read_bytes(path: FilePath) -> bytes:
    too_large = Problem(
        f"The file is larger than the limit of {MOST_BYTES // 2**20} MiB.",
        "Check that it is the right file.",
        display_name(path),
    )
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif Path(path).stat().st_size > MOST_BYTES:
            raise InputError(too_large)
        else:
            with Path(path).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
    except OSError as error:
        cause = f"The file cannot be read: {error.strerror}."
        raise InputError(Problem(cause, "Check its path and permissions.", display_name(path))) from None
    if len(data) > MOST_BYTES:
        raise InputError(too_large)
    return data
