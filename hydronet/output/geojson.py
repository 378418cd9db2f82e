"""Results as GeoJSON features, in the file's own coordinates."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network.clock import clock_words
from hydronet.network.model import Network
from hydronet.network.placement import paths
from hydronet.output.solution import View, link_table, node_table, verdict_document
from hydronet.output.table import Column, Page, Table
from hydronet.runs.solution import Solution

Feature = dict[str, object]
_DEGREES = "EPSG:4326"


def geojson_page(solution: Solution, view: View, warnings: Sequence[Notice]) -> Page:
    def with_verdict(table: Table) -> Table:
        return table.plus(Column("converged", [solution.converged] * len(table)))

    def features() -> Iterator[Feature]:
        if view.shows_nodes:
            yield from points(solution.network, with_verdict(node_table(solution, view)), view.nodes)
        if view.shows_links:
            yield from lines(solution.network, with_verdict(link_table(solution, view)), view.links)

    members = {
        "time": solution.time,
        "clock": clock_words(solution.network, solution.time),
        **verdict_document(solution),
    }
    members |= {"quality_unit": solution.substance.unit.label} if solution.substance else {}
    return collection(solution.network, members, features(), warnings)


def collection(network: Network, members: Feature, features: Iterator[Feature], warnings: Sequence[Notice]) -> Page:
    """An element without coordinates has no geometry: a made-up place would mislead a GIS."""
    if ids := network.name_nodes(np.flatnonzero(np.isnan(network.coordinates[:, 0]))):
        message = f"{len(ids):,} nodes have no [COORDINATES], so they and their links have no geometry."
        warnings = (*warnings, Notice("no-coordinates", message, ids))
    return Page({**members, "features": features}, {}, [], warnings)


def opening_members(crs: str | None) -> Feature:
    """GDAL knows the format by the start of a file. It takes coordinates for degrees, unless `crs` names a system."""
    members: Feature = {"type": "FeatureCollection"}
    if crs not in (None, _DEGREES):
        members["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:" + str(crs).replace(":", "::")}}
    return members


def coordinate_warnings(network: Network, crs: str | None) -> list[Notice]:
    beyond = np.flatnonzero((np.abs(network.coordinates) > (180, 90)).any(axis=1))
    if crs not in (None, _DEGREES) or not len(beyond):
        return []
    name, (x, y) = network.node_ids[beyond[0]], network.coordinates[beyond[0]]
    message = (
        f"The coordinates are not degrees: node {name} is at ({x:.10g}, {y:.10g}). A GIS will take them for degrees. "
        "Name their coordinate system with --crs, such as --crs EPSG:32632."
    )
    return [Notice("coordinates-not-degrees", message)]


def points(network: Network, table: Table, nodes: Ints | None) -> Iterator[Feature]:
    """The table has a row for each of `nodes`, or for all."""
    return features_of(table, "Point", list(network.coordinates if nodes is None else network.coordinates[nodes]))


def lines(network: Network, table: Table, links: Ints | None) -> Iterator[Feature]:
    routes = paths(network, network.coordinates, True)
    return features_of(table, "LineString", routes if links is None else [routes[link] for link in links])


def features_of(table: Table, kind: str, shapes: Sequence[Floats | list[Floats]]) -> Iterator[Feature]:
    columns = {column.key: column.converted().tolist() if column.unit else column.values for column in table.columns}
    for row, shape in enumerate(shapes):
        is_placed = len(shape) and not np.isnan(np.concatenate(shape) if isinstance(shape, list) else shape).any()
        geometry = {"type": kind, "coordinates": shape} if is_placed else None
        yield {"type": "Feature", "geometry": geometry, "properties": {key: each[row] for key, each in columns.items()}}
