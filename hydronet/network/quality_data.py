"""What a model says of its water's quality. Elements and patterns go by their IDs.

Qualities are in the file's own unit, and so is mass: mg, if that is mg/L. All else is SI.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

from hydronet.errors import Problem
from hydronet.network.units import FOOT, MINUTE

NONE, AGE, TRACE, CHEMICAL = "none", "age", "trace", "chemical"
CONCENTRATION, MASS, SETPOINT, FLOW_PACED = range(4)
SOURCE_KINDS = ("CONCEN", "MASS", "SETPOINT", "FLOWPACED")
MIXED, TWO_COMPARTMENTS, FIFO, LIFO = range(4)
MIXING_MODELS = ("MIXED", "2COMP", "FIFO", "LIFO")
CHLORINE_DIFFUSIVITY = 1.3e-8 * FOOT**2  # m2/s, EPANET's figure for 20 degrees C
ById = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Source:
    node: str
    kind: int
    strength: float  # a concentration, or for MASS a mass each second
    pattern: str = ""

    @property
    def file_strength(self) -> float:
        """A file has a mass each minute."""
        return self.strength * (MINUTE if self.kind == MASS else 1)


@dataclass(frozen=True)
class Mixing:
    tank: str
    model: int
    fraction: float = 1.0  # of the full volume, for the compartment at the inlet


@dataclass(frozen=True)
class Reactions:
    """Coefficients are per second and negative for decay. A wall's is in m/s, or at order 0 in mass/m2/s."""

    bulk_order: float = 1.0  # negative for Michaelis-Menten
    tank_order: float = 1.0
    wall_order: float = 1.0
    bulk: float = 0.0
    wall: float = 0.0
    limit: float = 0.0
    roughness_correlation: float = 0.0  # in the unit of `wall`, which it replaces
    pipe_bulk: ById = ()
    pipe_wall: ById = ()
    tank_bulk: ById = ()


@dataclass(frozen=True)
class Flaw:
    """A fault in a line of the file, and the kinds of analysis that need the line."""

    problem: Problem
    stops: tuple[str, ...]


@dataclass(frozen=True)
class QualityData:
    kind: str = NONE  # what the file asks for
    chemical: str = "Chemical"
    unit: str = "mg/L"
    trace_node: str = ""
    step: int = 0  # 0 for a tenth of the hydraulic step
    tolerance: float = 0.01
    diffusivity: float = CHLORINE_DIFFUSIVITY
    initial: ById = ()
    sources: tuple[Source, ...] = ()
    mixing: tuple[Mixing, ...] = ()
    reactions: Reactions = Reactions()
    flaws: tuple[Flaw, ...] = ()

    def step_within(self, hydraulic_step: int) -> int:
        return max(min(self.step or hydraulic_step // 10, hydraulic_step), 1)

    def for_only(self, nodes: Collection[str], links: Collection[str]) -> Self:
        def kept(values: ById, names: Collection[str]) -> ById:
            return tuple(entry for entry in values if entry[0] in names)

        reactions = replace(
            self.reactions,
            pipe_bulk=kept(self.reactions.pipe_bulk, links),
            pipe_wall=kept(self.reactions.pipe_wall, links),
            tank_bulk=kept(self.reactions.tank_bulk, nodes),
        )
        return replace(
            self,
            kind=NONE if self.kind == TRACE and self.trace_node not in nodes else self.kind,
            initial=kept(self.initial, nodes),
            sources=tuple(source for source in self.sources if source.node in nodes),
            mixing=tuple(mixing for mixing in self.mixing if mixing.tank in nodes),
            reactions=reactions,
        )
