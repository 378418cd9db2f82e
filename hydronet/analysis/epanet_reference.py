"""EPANET's answer for a network, as a reference to compare with."""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydronet.analysis.epanet_engine import Results
from hydronet.analysis.export import under_law, without_overrides
from hydronet.analysis.readings import Readings
from hydronet.errors import InputError, Notice, Problem, listing
from hydronet.inp.document import Document
from hydronet.inp.expressible import beyond_files
from hydronet.inp.portability import misread_by_2_2
from hydronet.inp.quality_rows import kind_row
from hydronet.inp.reader import read_data
from hydronet.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from hydronet.inp.writer import as_document, units_for
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.quality.substance import Substance, has_initial_qualities

_ACCURACIES = (1e-5, 1e-4, 1e-3)  # round-off keeps EPANET from the tightest on some networks
_LONGEST_RUN = 600


def epanet_periods(
    network: Network,
    times: Sequence[int],
    law: DemandLaw,
    data: bytes | None = None,
    encoding: str | None = None,
    substance: Substance | None = None,
) -> dict[int, Readings]:
    """These report times, by EPANET 2.3 where owa-epanet is installed, otherwise by the 2.2 inside wntr.

    A step without a solution ends them, and is the last entry. EPANET runs the network as it is now, unless `data`
    is a file other than the one that it came from.
    """
    if law.model == "shirzad":
        raise InputError(
            Problem("EPANET has no Shirzad law.", "Use --demand-model dda or wagner, or another reference.")
        )
    is_own = data is None or (network.origin is not None and network.origin.data == data)
    model = network if is_own or data is None else read_data(data, "source", encoding, cache=False)
    if (set(model.node_ids), set(model.link_ids)) != (set(network.node_ids), set(network.link_ids)):
        raise InputError(Problem("EPANET finds other nodes or links in this file.", "Choose another reference."))
    document = as_document(without_overrides(_until(under_law(model, law), max(times))))
    units = units_for(model)
    if units.pressure_name == "METERS":  # EPANET 2.2 would divide these by the specific gravity, and 2.3 would not
        document.append("OPTIONS", [["SPECIFIC", "GRAVITY", "1"]])
        units = replace(units, specific_gravity=1.0)
    if substance:
        asked = replace(model.quality, kind=substance.kind, trace_node=network.node_ids[substance.node])
        document.append("OPTIONS", [kind_row(asked)])
        if not has_initial_qualities(network, substance):
            document.remove(document.sections["QUALITY"])
    for accuracy in _ACCURACIES:  # of two lines on one option, the later holds
        document.append("OPTIONS", [["ACCURACY", str(accuracy)], ["TRIALS", "200"], ["UNBALANCED", "STOP"]])
        results = _run(document.text(), times, substance is not None)
        if results["periods"][-1]["converged"]:
            break
    saved = Document(document.text().encode())
    nodes, links = _epanet_order(network, saved)
    version, readings = results["version"], {}
    warnings = tuple(_doubts(network, version, substance))
    if version == "2.2":
        misread = misread_by_2_2(saved.sections, under_law(model, law), units)
        warnings += tuple(Notice("reference-doubtful", f"EPANET 2.2 {what}.") for what in misread)
    for period in results["periods"]:
        head, flow = np.empty(len(nodes)), np.empty(len(links))
        head[nodes], flow[links] = period["head"], period["flow"]
        quality = np.array(period["quality"])[np.argsort(nodes)] if substance else None
        when = f" at {format_time(period['time'])}" * (max(times) > 0)
        failure = None if period["converged"] else Notice("not-converged", f"EPANET {version} did not converge{when}.")
        head, flow = head * units.length.size, flow * units.flow.size
        readings[period["time"]] = Readings(head, flow, "epanet", version, failure, warnings, quality=quality)
    return readings


def _until(network: Network, end: int) -> Network:
    """What happens after the last time need not be written, and may be more than a file can hold."""
    reached = (each for each in network.overrides if each.start <= end)
    overrides = tuple(replace(each, end=math.inf) if each.end > end else each for each in reached)
    return replace(network, overrides=overrides, times=replace(network.times, duration=end))


def _epanet_order(network: Network, document: Document) -> tuple[list[int], list[int]]:
    """The network's number for each of EPANET's nodes and links: junctions first, and otherwise as in the file."""
    sections = document.sections
    nodes = sections["JUNCTIONS"] + sorted(line for name in NODE_SECTIONS[1:] for line in sections[name])
    links = sorted(line for name in LINK_SECTIONS for line in sections[name])
    return [network.node_index(line.words[0]) for line in nodes], [network.link_index(line.words[0]) for line in links]


def _doubts(network: Network, version: str, substance: Substance | None) -> Iterator[Notice]:
    if substance and (pipes := network.name_links(np.flatnonzero(network.check_valve))):
        yield Notice(
            "reference-doubtful", f"EPANET lets a pipe with a check valve hold no water ({listing(pipes)}).", pipes
        )
    pumps = tuple(network.link_ids[pump.link] for pump in network.pumps if pump.power)
    if pumps and not network.units.is_us and version == "2.3.5":
        message = f"EPANET 2.3.5 gives pumps rated in kW 34% too much power ({listing(pumps)})."
        yield Notice("reference-doubtful", message, pumps)
    if lost := beyond_files(network):
        yield Notice("reference-doubtful", f"EPANET's file cannot hold {'; '.join(lost)}.")


def _run(text: str, times: Sequence[int], with_quality: bool) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "net.inp").write_text(text, encoding="utf-8")
        Path(folder, "times.json").write_text(json.dumps([int(time) for time in times]))
        command = [sys.executable, "-P", str(Path(__file__).with_name("epanet_engine.py")), *["quality"] * with_quality]
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_LONGEST_RUN, check=True)
        except subprocess.SubprocessError:
            report = Path(folder, "net.rpt")
            lines = report.read_text("utf-8", "replace").splitlines() if report.exists() else []
            errors = [" ".join(line.split()) for line in lines if "Error" in line]
            cause = f"EPANET cannot run this file. {' '.join(errors[:3])}".strip()
            raise InputError(
                Problem(cause, "Choose another reference; the older 2.2 is used unless owa-epanet is installed.")
            ) from None
    results: Results = json.loads(done.stdout.splitlines()[-1])
    return results
