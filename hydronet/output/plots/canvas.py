"""A figure that is saved whole, with the same bytes each time."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from hydronet.errors import shorten
from hydronet.output.files import atomic_file
from hydronet.text import printable

if TYPE_CHECKING:
    from matplotlib.typing import RcKeyType

BLUE, RED, GREY = "#2166ac", "#c0392b", "#777777"
HALO = [withStroke(linewidth=2.5, foreground="white")]
_STYLE: "dict[RcKeyType, object]" = {
    "text.parse_math": False,  # a dollar sign in an ID is not TeX
    "svg.hashsalt": "hydronet",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.frameon": False,
}
_NO_DATES = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def figure(path: str, title: str, width: float, height: float) -> Iterator[Figure]:
    kind = Path(path).suffix.lower()[1:]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawn = Figure(figsize=(width, height), layout="constrained")
        drawn.suptitle(shorten(printable(title), int(10 * width)), fontweight="bold")
        yield drawn
        with atomic_file(path, binary=True) as stream:
            drawn.savefig(stream, format=kind, dpi=130, metadata=_NO_DATES[kind])


def label(text: str, longest: int = 24) -> str:
    """A long one loses its middle, since IDs often differ only at the end."""
    text, half = printable(text), (longest - 1) // 2
    return text if len(text) <= longest else f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"
