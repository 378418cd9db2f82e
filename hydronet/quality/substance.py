"""What a run follows through the network."""

from dataclasses import dataclass

from hydronet.errors import InputError, Notice, Problem, nearest, wrong_kind
from hydronet.network.model import Network
from hydronet.network.quality_data import AGE, CHEMICAL, NONE, TRACE
from hydronet.network.units import HOURS, Unit

CHOICES = "file, age, chemical or trace:ID"


@dataclass(frozen=True)
class Substance:
    """`kind` is age, trace or chemical. `unit` is the one for people: its size is 3600 for age, which is in seconds."""

    kind: str
    name: str
    unit: Unit
    node: int = -1  # the one that is traced


def chosen_substance(network: Network, choice: str) -> Substance:
    """Raises InputError with the faults in the lines that it needs."""
    if not isinstance(choice, str):
        raise wrong_kind("quality", choice, CHOICES)
    data, (word, _, node) = network.quality, choice.partition(":")
    kind = word.lower()
    if kind not in ("file", AGE, TRACE, CHEMICAL) or (kind == TRACE) != bool(node):
        raise InputError(Problem(f"There is no quality {choice!r}.", f"Use {CHOICES}."))
    if kind == "file":
        kind, node = data.kind, data.trace_node
    # The file's own trace needs the same lines as age does: its tanks start from [QUALITY].
    needs = AGE if kind == TRACE and _is_own_trace(network, node) else kind
    if problems := [flaw.problem for flaw in data.flaws if needs in flaw.stops]:
        raise InputError(problems)
    if kind == NONE:
        raise InputError(Problem("The file's [OPTIONS] ask for no water quality.", "Choose age, chemical or trace:ID."))
    if kind == AGE:
        return Substance(AGE, "Water age", HOURS)
    if kind == CHEMICAL:
        return Substance(CHEMICAL, data.chemical, Unit(data.unit))
    if node not in network.node_numbers:
        raise InputError(Problem(f"The network has no node {node!r} to trace.", nearest(node, network.node_ids)))
    return Substance(TRACE, f"Water from {node}", Unit("%"), network.node_numbers[node])


def has_initial_qualities(network: Network, substance: Substance) -> bool:
    """Whether it starts from the file's [QUALITY]. A trace does so only if it is the one that the file asks for."""
    return substance.kind != TRACE or _is_own_trace(network, network.node_ids[substance.node])


def _is_own_trace(network: Network, node: str) -> bool:
    return network.quality.kind == TRACE and network.quality.trace_node == node


def quality_warnings(network: Network, substance: Substance) -> tuple[Notice, ...]:
    data, notices = network.quality, []
    if data.initial and data.kind not in (NONE, substance.kind) and substance.kind != TRACE:
        given = {AGE: "water age", TRACE: "a trace", CHEMICAL: data.chemical}[data.kind]
        taken = "hours of age" if substance.kind == AGE else data.unit
        message = f"The file's initial qualities are those of {given}. As in EPANET, they are taken as {taken}."
        notices.append(Notice("initial-quality-reused", message))
    if substance.kind == CHEMICAL:
        ignored = [flaw.problem for flaw in data.flaws if not flaw.stops]
        notices += [
            each.as_notice("reaction-ignored", "As in EPANET, a coefficient is ignored") for each in ignored[:1]
        ]
        if not data.initial and not data.sources:
            notices.append(Notice("no-chemical", f"{data.chemical} has no source and no initial quality."))
    return tuple(notices)
