"""Searching a box level by level, from the narrowest out, so that the cuts nest."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydronet.analysis.fuzzy.acceptance import Rule
from hydronet.analysis.fuzzy.box import Box, Record
from hydronet.analysis.fuzzy.inputs import Bounds
from hydronet.analysis.fuzzy.result import Cuts, Fuzzy
from hydronet.analysis.fuzzy.search import FEW_INPUTS, Level, choose_search
from hydronet.analysis.fuzzy.shortcuts import Shortcuts
from hydronet.arrays import Floats, Ints
from hydronet.errors import NoSolutionError, Notice, listing
from hydronet.physics.status import NEGATIVE_PRESSURE
from hydronet.runs.solution import Solution
from hydronet.runs.workers import Workers


@dataclass(frozen=True)
class Ranges:
    workers: Workers
    crisp: Solution
    bounds: Bounds
    rule: Rule | None
    seed: int

    def searched(
        self, alpha: Floats, search: str, outputs: Ints, progress: Callable[[float], None], factor: float | None
    ) -> Fuzzy:
        """With a `factor` the box is shrunk, and the rule's nodes are searched too, since they must keep it."""
        crisp, rule, count = self.crisp, self.rule, len(self.crisp.head)
        bounds = self.bounds if factor is None else self.bounds.cut(1 - factor)
        search = choose_search(search, len(bounds.uncertain), len(crisp.flow))
        wanted = outputs if factor is None or rule is None else np.union1d(outputs, rule.nodes)
        low, high, total = self._levels(bounds, alpha, search, wanted, progress)
        if total.first_failure and total.failed == total.solves and factor is None:
            raise NoSolutionError(total.first_failure)
        ratio = rule.ratio_of_ranges(low[0], high[0]) if rule else None
        unasked = np.setdiff1d(np.arange(low.shape[1]), outputs)
        low[:, unasked] = high[:, unasked] = np.nan
        head, flow = (Cuts(low[:, part], high[:, part]) for part in (slice(count), slice(count, None)))
        warnings = *crisp.warnings, *self._warnings(total, head)
        return Fuzzy(crisp, bounds, alpha, search, total.solves + 1, total.failed, head, flow, warnings, ratio, factor)

    def _levels(
        self, bounds: Bounds, alpha: Floats, search: str, outputs: Ints, progress: Callable[[float], None]
    ) -> tuple[Floats, Floats, Record]:
        middle = np.concatenate([self.crisp.head, self.crisp.flow])
        network, shortcuts = self.crisp.network, None
        free = np.setdiff1d(outputs[~np.isnan(middle[outputs])], network.sources)
        levels = range(len(alpha) - 1) if len(bounds.uncertain) and len(free) else ()
        if search == "gradient" and len(bounds.uncertain) > FEW_INPUTS:
            shortcuts = Shortcuts(network, bounds, self.crisp.demand_model == "dda")
            free = np.setdiff1d(shortcuts.to_search(free), network.sources)
        goals = (2 * free[:, None] + [0, 1]).ravel()
        low, high = np.tile(middle, (2, len(alpha), 1))
        total, narrower = Box(bounds, bounds.uncertain, len(middle)).new_record(), None
        for done, at in enumerate(reversed(levels)):
            box = Box(bounds.cut(alpha[at]), bounds.uncertain, len(middle), shortcuts)
            level = Level(self.workers, box, goals, (self.seed, at), partial(_shifted, progress, done))
            if search == "gradient":
                level.gradient(middle, narrower)
            else:
                getattr(level, search)()
            narrower = level.record
            total.merge(narrower)
            low[at] = np.minimum(low[at + 1], -narrower.score[0::2])
            high[at] = np.maximum(high[at + 1], narrower.score[1::2])
        return low, high, total

    def _warnings(self, total: Record, head: Cuts) -> Iterator[Notice]:
        crisp, network, failure = self.crisp, self.crisp.network, total.first_failure
        if failure:
            message = f"{total.failed:,} of {total.solves:,} scenarios have no solution and are left out,"
            message += f" so the ranges may be too narrow. The first: {failure.message}"
            yield Notice("scenarios-failed", message, failure.ids)
        sinking = (head.low[0] - network.elevation < NEGATIVE_PRESSURE) & (crisp.pressure >= 0)
        if crisp.demand_model == "dda" and (ids := network.name_nodes(np.flatnonzero(sinking))):
            yield Notice("negative-pressure", f"Pressure may be negative at {listing(ids)}; see --demand-model.", ids)


def _shifted(progress: Callable[[float], None], done: int, share: float) -> None:
    progress(done + share)
