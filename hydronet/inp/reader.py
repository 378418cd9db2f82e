"""The public way in for .inp files."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Protocol, runtime_checkable

from hydronet.errors import InputError, Notice, Problem, wrong_kind
from hydronet.inp import cache as network_cache
from hydronet.inp.size_limits import MOST_BYTES
from hydronet.network.model import Network, Origin
from hydronet.network.plausibility import review

FilePath = str | os.PathLike[str]


@runtime_checkable
class WntrModel(Protocol):
    """Stands for `wntr.network.WaterNetworkModel`, which is slow to import."""

    @property
    def junction_name_list(self) -> list[str]: ...


NetworkLike = Network | FilePath | WntrModel


def read(path: FilePath, *, encoding: str | None = None, cache: bool = True) -> Network:
    """Read an EPANET .inp file (`-` is standard input). Raises InputError with every fault in it.

    `encoding` names the code page of a file that is not Unicode. Warnings are in `network.warnings`.
    """
    return read_data(read_bytes(path), display_name(path), encoding, cache)


def validate(path: FilePath, *, encoding: str | None = None, cache: bool = True) -> tuple[Notice, ...]:
    """Check a file without solving it: raise as `read` does, or return its warnings and unlikely values."""
    network = read(path, encoding=encoding, cache=cache)
    return (*network.warnings, *review(network))


def as_network(network: NetworkLike) -> Network:
    if isinstance(network, Network):
        return network
    if isinstance(network, str | os.PathLike):
        return read(network)
    if isinstance(network, WntrModel):
        from hydronet.inp.wntr_model import from_wntr

        return from_wntr(network)
    remedy = "Call its build() first." if hasattr(network, "build") else ""
    raise wrong_kind("network", network, "a Network, the path of an .inp file or a wntr model", remedy)


def read_data(data: bytes, file: str, encoding: str | None, cache: bool) -> Network:
    entry = network_cache.entry_for(data, encoding) if cache else None
    network = network_cache.load(entry) if entry else None
    if network is None:
        from hydronet.inp.parse import parse

        network = parse(data, file, encoding)
        if entry:
            network_cache.store(entry, network)
    return replace(_placed_in(file, network), origin=Origin(file, data, encoding, network))


def _placed_in(file: str, network: Network) -> Network:
    """With the file's name in the faults that it keeps. The cache goes by content, and knows no names."""
    energy, quality = network.energy, network.quality
    faults = tuple(replace(fault, file=file) for fault in energy.faults)
    flaws = tuple(replace(flaw, problem=replace(flaw.problem, file=file)) for flaw in quality.flaws)
    return replace(network, energy=replace(energy, faults=faults), quality=replace(quality, flaws=flaws))


def display_name(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        remedy = "For a wntr model, use from_wntr." if isinstance(path, WntrModel) else ""
        raise wrong_kind("path", path, "the path of a file", remedy)
    if "\n" in str(path) or "\0" in str(path):
        raise InputError(Problem("This is a file's content, not its path.", "Save it, and give the path."))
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
