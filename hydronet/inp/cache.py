"""Built networks on disk, so that a second run needs no wntr. Any failure here only costs time."""

import hashlib
import io
import json
import os
import tempfile
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hydronet.errors import Notice, Problem
from hydronet.folders import cache_folder, code_fingerprint
from hydronet.network import energy_data, quality_data, records
from hydronet.network.model import Network
from hydronet.network.units import Units

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

MOST_BYTES = 256 * 2**20
MOST_ENTRIES = 500
_RECORDS: dict[str, type] = {
    name: kind
    for module in (records, energy_data, quality_data)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and is_dataclass(kind)
}
_RECORDS |= {"Notice": Notice, "Problem": Problem, "Units": Units}
_DIGEST_BYTES = 32


def entry_for(data: bytes, encoding: str | None) -> Path:
    key = hashlib.sha256(f"{code_fingerprint('inp', 'network')} {encoding} ".encode(errors="replace"))
    key.update(data)
    return cache_folder() / "networks" / f"{key.hexdigest()[:40]}.bin"


def load(entry: Path) -> Network | None:
    try:
        stored = entry.read_bytes()
        if _seal(entry, stored[_DIGEST_BYTES:]) != stored[:_DIGEST_BYTES]:
            return None
        with np.load(io.BytesIO(stored[_DIGEST_BYTES:]), allow_pickle=False) as archive:
            values = dict(archive)
        records = json.loads(values.pop("records").tobytes())
        values |= {name: _restore(value) for name, value in records.items()}
        network = Network(**values)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    with suppress(OSError):
        entry.touch()  # the least recently used entries go first
    return network


def store(entry: Path, network: Network) -> None:
    values = {field.name: getattr(network, field.name) for field in fields(network) if field.name != "origin"}
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    records = json.dumps({name: values[name] for name in values if name not in arrays}, default=_flatten)
    payload = io.BytesIO()
    np.savez(payload, records=np.frombuffer(records.encode(), np.uint8), allow_pickle=False, **arrays)
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        handle, draft = tempfile.mkstemp(dir=entry.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_seal(entry, payload.getvalue()) + payload.getvalue())
            Path(draft).replace(entry)
        finally:
            Path(draft).unlink(missing_ok=True)
        _trim(entry.parent)


def _seal(entry: Path, payload: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + payload).digest()


def _trim(folder: Path) -> None:
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # another run may be trimming too
            entries.append((path.stat().st_mtime, path.stat().st_size, path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(entries, reverse=True), 1):
        total += size
        if total > MOST_BYTES or count > MOST_ENTRIES:
            with suppress(OSError):
                path.unlink()


def _flatten(record: "DataclassInstance") -> dict[str, list[object]]:
    return {type(record).__name__: [getattr(record, field.name) for field in fields(record)]}


def _restore(value: object) -> object:
    if isinstance(value, dict):
        ((name, values),) = value.items()
        return _RECORDS[name](*map(_restore, values))
    if isinstance(value, list):
        return tuple(value) if value and isinstance(value[0], str | float) else tuple(map(_restore, value))
    return value
