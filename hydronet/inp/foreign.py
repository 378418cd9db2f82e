"""Naming the files that are given in place of an .inp file."""

import re

from hydronet.errors import InputError, Problem
from hydronet.text import decode

_GIVE_MODEL = "Give the network as an EPANET .inp file."
_UNPACK = "Unpack it, and give the .inp file."
_TABLE = f"{_GIVE_MODEL} A table goes with a flag such as --scenarios or --observed."
_EXPORT = "Export the network as an EPANET .inp file from the program that made it."
_RESULTS = "Give the .inp file that EPANET ran."

# Each has a pattern for the start of the file, what the file then is, and a remedy. The first that fits holds.
_SIGNATURES = (
    (
        rb".{0,4}<EPANET2>",
        "a binary EPANET project (.net)",
        "In EPANET, choose File > Export > Network to get an .inp.",
    ),
    (rb"\x59\x48\xc3\x1e", "a binary file of EPANET's results (.out or .hyd)", _RESULTS),
    (rb"\x5a\x48\xc3\x1e", "a binary file of SWMM's results (.out)", _GIVE_MODEL),
    (rb"PK\x03\x04.*(xl/workbook|xl/worksheets|opendocument\.spreadsheet)", "a workbook", _TABLE),
    (rb"PK\x03\x04.*(word/document|opendocument\.text)", "a word processor's document", "Save it as plain text."),
    (rb"PK(\x03\x04|\x05\x06)", "a zip archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an Office file, such as an .xls workbook", _GIVE_MODEL),
    (rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a compressed archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar(\x00|  \x00)", "an archive", _UNPACK),
    (rb"%PDF-", "a PDF document", _GIVE_MODEL),
    (rb"\{\\rtf", "a rich-text document", "Save it as plain text."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "a picture", _GIVE_MODEL),
    (rb"SQLite format 3\x00|\x00\x01\x00\x00Standard (Jet|ACE)", "a database or a GeoPackage", _EXPORT),
    (rb"\x00\x00\x27\x0a\x00", "a shapefile", _EXPORT),
    (rb"AC10[0-9]{2}\x00", "a CAD drawing", _EXPORT),
    (rb"PAR1\x15", "a Parquet table", _GIVE_MODEL),
    (rb"L\x00\x00\x00\x01\x14\x02\x00", "a Windows shortcut", "Give the file that it points to."),
)
_TEXTS = (
    (r'\A\s*\{.*"(Feature|FeatureCollection)"', "GeoJSON", _GIVE_MODEL),
    (r'\A\s*(\{\s*["}]|\[\s*([{\["\]]|-?[0-9.]+\s*,))', "JSON", _GIVE_MODEL),
    (r"\A\s*<(!DOCTYPE html|html)", "a web page", "If you downloaded it, download the raw .inp file instead."),
    (r"\A\s*<[?!A-Z]", "XML", _EXPORT),
    (r"\Aversion \S+git-lfs", "a Git LFS pointer", "Run `git lfs pull` to fetch the file itself."),
    (r"^ *\* +E P A N E T", "a report of EPANET's results (.rpt)", _RESULTS),
    (r"^ *\[SPECIES\]", "a reaction model for EPANET-MSX", _GIVE_MODEL),
    (r"\A\s*0\n\s*SECTION\n", "a CAD drawing", _EXPORT),
    (r"\A([#\[][^\n]*\n)*[\w.-]+ *= *\S", "a file of settings (TOML or INI)", _GIVE_MODEL),
    (r"\A(?!.*^ *\[).*^[^\n,;\t]+([,;\t])[^\n]*\n[^\n,;\t]*\1", "a table (CSV)", _TABLE),
)
_SWMM = re.compile(r"^[ \t]*\[(CONDUITS|SUBCATCHMENTS|OUTFALLS|XSECTIONS)\]", re.MULTILINE | re.IGNORECASE)
_NETWORK = re.compile(r"^[ \t]*\[ *(JUNCTION|RESERVOIR|TANK|PIPE)S? *\]", re.MULTILINE | re.IGNORECASE)
_PIPES = re.compile(r"^[ \t]*\[PIPES\]", re.MULTILINE | re.IGNORECASE)
_TELLING_START = 4000  # characters


def refuse_by_signature(data: bytes, file: str) -> None:
    for pattern, kind, remedy in _SIGNATURES:
        if re.match(pattern, data, re.DOTALL):
            raise _refusal(kind, remedy, file)


def refuse_by_text(data: bytes, file: str, encoding: str | None) -> None:
    """For a file that could not be read. One with the sections of a network keeps its own errors."""
    text = decode(data, file, encoding).text
    if _SWMM.search(text) and not _PIPES.search(text):
        raise _refusal(
            "a SWMM model of sewers or drains", "hydronet solves pressurised networks in EPANET's format.", file
        )
    if "\0" in text[:_TELLING_START] or _NETWORK.search(text):
        return
    start = "\n".join(line.strip(" ") for line in text[:_TELLING_START].split("\n") if line.strip())
    for pattern, kind, remedy in _TEXTS:
        if re.search(pattern, start, re.DOTALL | re.MULTILINE | re.IGNORECASE):
            raise _refusal(kind, remedy, file) from None


def _refusal(kind: str, remedy: str, file: str) -> InputError:
    return InputError(Problem(f"The file is {kind}, not an EPANET .inp file.", remedy, file))
