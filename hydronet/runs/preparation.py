"""A network made ready for any number of runs. It is kept, so that a second call does not prepare it again."""

import threading

import numpy as np

from hydronet.arrays import Ints
from hydronet.hydraulics.equations import Branches
from hydronet.hydraulics.start import guessed_head
from hydronet.hydraulics.system import NOTHING, System
from hydronet.kernels.calling import Conformer
from hydronet.kernels.plan import Plan, make_plan
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.physics.rows import Allocator
from hydronet.runs.variations import lower_overrides
from hydronet.timeline.concerns import CONCERNS
from hydronet.timeline.loading import load_friction
from hydronet.timeline.lowering import lower_model
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import Course, Model, Start

_MOST_KEPT = 4
_PROGRESS = Allocator(Progress)
_conformed_model, _conformed_plan = Conformer(Model), Conformer(Plan)
_kept: dict[tuple[int, DemandLaw], "Setup"] = {}
_keeping = threading.Lock()


class Setup:
    """Threads can share it. The arguments are those of `System`."""

    def __init__(
        self,
        network: Network,
        law: DemandLaw,
        switchable: Ints = NOTHING,
        emitting: Ints = NOTHING,
        any_junction_draws: bool = False,
    ) -> None:
        self.network = network
        self.system = system = System(network, law, switchable, emitting, any_junction_draws)
        self.model, self.causes = lower_model(system)
        self.overrides = lower_overrides(system, network.overrides)
        model, switches, outlets = self.model, len(system.switches.link), len(system.outlets.node)
        unknown = np.full(switches, -1.0)  # so that every command is new
        guess, closed = (system.design_flow, guessed_head(system), np.ones(outlets)), np.zeros(switches)
        self.cold = Start(True, *guess, closed, unknown, closed)
        self.counts = {
            "one": 1,
            "node": system.node_count + 1,
            "link": system.link_count,
            "branch": system.link_count + outlets,
            "outlet": outlets,
            "switch": switches,
            "zone": len(system.zones.has_source),
            "source": len(model.sources.node),
            "tank": len(model.tanks.node),
            "pump": len(network.pumps),
            "pattern": len(model.patterns.kind),
            "control": len(model.controls.trigger),
            "rule": len(model.rules.first_clause) - 1,
            "concern": len(CONCERNS) * max(system.node_count, switches),
        }
        self.event_room = 2 * switches + len(model.tanks.node) + 1  # the most that one solve and step can add
        self._threads = threading.local()
        self._compiled: dict[bool, tuple[Model, Plan] | None] = {}

    @property
    def branches(self) -> Branches:
        """This thread's own, since they hold the numpy driver's matrix."""
        if not hasattr(self._threads, "branches"):
            self._threads.branches = Branches(self.system)
        branches: Branches = self._threads.branches
        return branches

    def compiled(self, is_stable: bool) -> tuple[Model, Plan] | None:
        """What the kernels read; None for a network that they cannot take."""
        if is_stable not in self._compiled:
            plan = make_plan(self.system, is_stable)
            self._compiled[is_stable] = None if plan is None else (_conformed_model(self.model), _conformed_plan(plan))
        return self._compiled[is_stable]

    def new_progress(self, lanes: int) -> Progress:
        progress = _PROGRESS.allocate(self.counts, lanes)
        load_friction(self.model, progress)
        return progress

    def course(
        self,
        duration: int = 0,
        first_report: int = 0,
        report_step: int | None = None,
        *,
        like_epanet: bool = True,
        watches: bool = False,
        start: Start | None = None,
    ) -> Course:
        model, every = self.model, self.network.times.report_step if report_step is None else report_step
        is_controlled = len(model.tanks.node) and len(model.controls.trigger) + len(model.rules.rule)
        seeps = bool(duration and like_epanet and is_controlled)
        return Course(duration, first_report, every, like_epanet, seeps, watches, False, start or self.cold)


def setup_for(network: Network, law: DemandLaw) -> Setup:
    key = id(network), law  # a Setup holds its network, so the number is not reused while it is kept
    with _keeping:
        setup = _kept.pop(key, None)
    setup = setup or Setup(network, law)
    with _keeping:
        _kept[key] = setup
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return setup
