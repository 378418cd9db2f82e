"""The data that the page's scripts draw, packed into one compressed text. `scripts/data.js` unpacks it."""

import base64
import json
import zlib

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.network import codes
from hydronet.network.placement import is_drawn, paths, positions
from hydronet.output.drawing import Element
from hydronet.output.report.content import Axis, Chart, Layer, Report, Timeline
from hydronet.output.report.scales import scale_of, typical_decimals
from hydronet.output.table import SECONDS
from hydronet.text import printable

Document = dict[str, object]
_MAP_SIZE = 4_000_000  # coordinates are whole numbers up to this
_FEW_MARKS = 12
_KIND_NAMES = *codes.NODE_KINDS, *codes.LINK_KINDS[: codes.PRV], *map(str.upper, codes.LINK_KINDS[codes.PRV :]), "valve"


class Payload:
    def __init__(self, report: Report) -> None:
        self._report, self._arrays = report, bytearray()
        self._figures: list[Document] = []
        first = len(report.network.node_ids) + len(report.network.link_ids)
        self._removed = {each.element: number for number, each in enumerate(report.removed, first)}

    def number_of(self, element: Element | None) -> int | None:
        """Nodes, links and what was removed share one numbering. None for an element that the map lacks."""
        network = self._report.network
        if element is None or not self._report.layers:
            return None
        if element.is_removed:
            return self._removed.get(element)
        if element.family == "node":
            return network.node_numbers.get(element.id)
        link = network.link_numbers.get(element.id)
        return None if link is None else len(network.node_ids) + link

    def add_figure(self, figure: Chart | Timeline) -> int:
        """Returns its number."""
        self._figures.append(self._chart(figure) if isinstance(figure, Chart) else self._timeline(figure))
        return len(self._figures) - 1

    def text(self) -> str:
        report = self._report
        document = {"startClock": report.network.times.start_clock, "figures": self._figures}
        header = json.dumps(document | {"map": self._map() if report.layers else None}, allow_nan=False).encode()
        return base64.b64encode(zlib.compress(len(header).to_bytes(4, "little") + header + self._arrays, 4)).decode()

    def _array(self, values: Floats | Ints, decimals: int | None = None) -> Document:
        """32-bit floats, arranged to compress well: rounded to whole numbers of their last decimal, each row as
        its bits' difference from the row before, and all first bytes ahead of all second bytes."""
        rows = np.atleast_2d(values if decimals is None else np.rint(values * 10.0**decimals) + 0.0)
        with np.errstate(over="ignore"):
            bits = np.array(rows, "<f4", order="C").view("<u4")
        bits[1:] ^= bits[:-1].copy()
        start = len(self._arrays)
        self._arrays += bits.reshape(-1, 1).view(np.uint8).T.tobytes()
        return {"packedAt": start, "rows": len(bits), "width": bits.shape[1], "divisor": 10 ** (decimals or 0)}

    def _map(self) -> Document:
        report, network = self._report, self._report.network
        place = positions(network)
        lines = [*paths(network, place, is_drawn(network)), *(each.points for each in report.removed)]
        points = np.concatenate([place, *lines])
        x, y = ((points - points.min(axis=0)) * _MAP_SIZE / (np.ptp(points, axis=0).max() or 1.0)).T
        times, ids = list(report.times), [*network.node_ids, *network.link_ids]
        kinds = [*network.node_kind, *network.link_kind + len(codes.NODE_KINDS)]
        ids += [each.element.id for each in report.removed]
        kinds += [_KIND_NAMES.index(each.kind) for each in report.removed]
        return {
            "ids": [printable(name) for name in ids],
            "nodeCount": len(place),
            "firstRemoved": len(ids) - len(report.removed),
            "kindNames": _KIND_NAMES,
            "kinds": self._array(np.array(kinds)),
            "ends": self._array(np.column_stack([network.start, network.end]).ravel()),
            "x": self._array(x, 0),
            "y": self._array(y, 0),
            "firstPoint": self._array(np.cumsum([0, *[1] * len(place), *map(len, lines)])),
            "times": times,
            "opening": times.index(report.opening_time) if report.opening_time in times else 0,
            "unsolved": sorted(report.unsolved_times),
            "layers": [self._layer(layer) for layer in report.layers if layer.values.size],
            "marks": [
                {
                    "label": marks.label,
                    "colour": marks.colour,
                    "isShown": marks.is_urgent or len(notes) <= max(_FEW_MARKS, len(place) // 50),
                    "notes": notes,
                }
                for marks in report.marks
                if (notes := self._notes(marks.notes))
            ],
        }

    def _notes(self, notes: dict[Element, str]) -> list[tuple[int, str]]:
        numbered = ((self.number_of(element), note) for element, note in notes.items())
        return [(number, printable(note)) for number, note in numbered if number is not None]

    def _layer(self, layer: Layer) -> Document:
        values = layer.values / layer.unit.size
        decimals = 0 if layer.words else typical_decimals(values) if layer.decimals is None else layer.decimals
        scale = scale_of(layer, values, decimals)
        return {
            "name": printable(layer.name),
            "family": layer.family,
            "unit": printable(layer.unit.label),
            "decimals": decimals,
            "values": self._array(values, decimals),
            "width": values.shape[-1],
            "elements": None if layer.elements is None else self._array(layer.elements),
            "scale": scale and scale._asdict(),
            "words": [printable(word) for word in layer.words],
            "missing": layer.missing,
            "chart": printable(layer.chart),
            "role": layer.role,
            "isOpening": layer.is_opening,
        }

    def _chart(self, chart: Chart) -> Document:
        x_unit = chart.x.unit if chart.x else SECONDS
        lines = [
            {
                "name": printable(line.name),
                "style": line.style,
                "x": self._array(line.x / x_unit.size),
                "y": self._array(line.y / chart.y.unit.size),
            }
            for line in chart.lines
        ]
        return {"x": chart.x and _axis(chart.x), "y": _axis(chart.y), "lines": lines}

    def _timeline(self, timeline: Timeline) -> Document:
        rows = [
            {"name": printable(element.id), "element": self.number_of(element), "spans": spans}
            for element, spans in timeline.spans.items()
        ]
        return {"rows": rows, "start": timeline.start, "end": timeline.end}


def _axis(axis: Axis) -> Document:
    return {"name": printable(axis.name), "unit": printable(axis.unit.label), "isLog": axis.is_log}
