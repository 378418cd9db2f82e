"""Where results may be written without a loss, and without a misleading name."""

import mimetypes
import os
import re
import stat
from pathlib import Path

from hydronet.errors import InputError, Problem
from hydronet.inp.reader import FilePath
from hydronet.inp.sections import section_name
from hydronet.inp.size_limits import MOST_BYTES
from hydronet.text import decode

_MODEL_SUFFIXES = (".inp", ".net")
_MODEL_LOST = "The file is a network model, which would be lost."
_MODEL_SECTIONS = {"JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES"}
_SUFFIXES = {
    "table": (),
    "csv": (".csv",),
    "json": (".json",),
    "xlsx": (".xlsx",),
    "geojson": (".geojson", ".json"),
    "junit": (".xml",),
    "html": (".html", ".htm"),
    "inp": (".inp",),
}
# Suffixes that promise some format, beyond those that Python knows.
_OTHER_FORMATS = re.compile(
    r"\.(inp|net|xls[xmb]|od[st]|docx|pptx|rtf|parquet|feather|arrow|np[yz]|pkl|mat|db|sqlite|gpkg|shp|dbf|km[lz]|gml"
    r"|dxf|dwg|geojson|jsonl|ndjson|ya?ml|toml|ipynb|xhtml|webp|gz|bz2|xz|7z)"
)


def is_stream(path: FilePath) -> bool:
    """A device, a pipe or an open descriptor: it is written to, and cannot be replaced."""
    is_descriptor = os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))
    return is_descriptor or (os.path.exists(path) and not os.path.isfile(path))  # noqa: PTH110, PTH113


def check_suffix(path: FilePath, content: str, remedy: str = "") -> None:
    """Refuse a name that promises another format than `content`. An unknown suffix promises none."""
    suffix, own = Path(path).suffix.lower(), _SUFFIXES[content]
    if suffix in own:
        return
    promised = mimetypes.MimeTypes().types_map[True].get(suffix, "text/plain")
    is_plain = promised in ("text/plain", "text/markdown") and not _OTHER_FORMATS.fullmatch(suffix)
    if not is_plain:
        cause = f"The name ends in {suffix}, but the content would be {'a text table' if not own else content.upper()}."
        raise InputError(Problem(cause, remedy or f"End the name in {own[0]}.", os.fspath(path)))


def check_writable(path: FilePath, is_export: bool = False, force: bool | None = None) -> None:
    """Refuse to replace a read-only file or a model. A model that is exported may replace an earlier export.

    `force` lets any model be replaced; it is None for a command that has no --force.
    """
    if is_stream(path):
        return
    target = Path(os.path.realpath(path))
    try:
        fault = _fault(target, Path(path).suffix, is_export, force)
    except OSError as error:
        fault = f"The file cannot be written: {error.strerror}.", "Check its folder and permissions."
    if fault:
        raise InputError(Problem(*fault, os.fspath(path)))


def _fault(target: Path, suffix: str, is_export: bool, force: bool | None) -> tuple[str, str] | None:
    if not target.parent.is_dir():
        return "The folder does not exist.", "Create it, or choose another."
    if not os.access(target.parent, os.W_OK):
        return "The folder is read-only.", "Choose another."
    if not target.exists():
        return None
    if not (target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(target, os.W_OK)):
        return "The file is read-only.", "Choose another name, or make it writable."
    text = _text_of(target)
    headings = {section_name(line.lstrip()) for line in text.split("\n") if line.lstrip().startswith("[")}
    has_network = bool(headings & _MODEL_SECTIONS)
    if force is not None:
        return (_MODEL_LOST, "Choose another name, or give --force.") if has_network and not force else None
    if is_export:
        from hydronet.inp.rationing import PATTERN_PREFIX

        is_kept = has_network and f"{PATTERN_PREFIX}1" not in text
    else:
        is_kept = has_network or not {suffix.lower(), target.suffix.lower()}.isdisjoint(_MODEL_SUFFIXES)
    return (_MODEL_LOST, "Choose another name.") if is_kept else None


def _text_of(file: Path) -> str:
    """Empty for what cannot be a model."""
    if file.stat().st_size > MOST_BYTES or not os.access(file, os.R_OK):
        return ""
    data = file.read_bytes()
    if b"[" not in data:
        return ""
    try:
        return decode(data, "", "latin-1" if b"\0" not in data[:100] else None).text.removeprefix("\xef\xbb\xbf")
    except InputError:
        return ""
