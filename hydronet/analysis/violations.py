"""Breaches of a limit, and which of them count: not those that are waived, or no worse than in a baseline."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from hydronet.analysis.limit_set import FAMILIES, Waiver
from hydronet.errors import Notice, listing
from hydronet.network.model import Network
from hydronet.network.selection import select

FAILING = ("failed", "new", "worse", "longer")
# A breach is clearly longer once it covers this much more of the run, even if it is no deeper.
_LONGER = 0.25


@dataclass(frozen=True)
class Violation:
    """An element's worst breach of one limit, at `time`. That breach lasts from `start` until `end`.

    In all, the element breaks the limit for so many `seconds`, and at so many report times (`periods`).
    """

    id: str
    quantity: str
    side: str
    value: float  # NaN for the pressure of a consumer that is cut off
    limit: float
    time: int
    periods: int
    status: str = "failed"  # or waived; beside a baseline: new, worse, longer, known or mended
    before: float | None = None  # the baseline's worst; for a breach at a time when it did better, its value then
    reason: str = ""  # of its waiver
    start: int = 0
    end: int = 0
    seconds: int = 0

    @property
    def key(self) -> tuple[str, str, str]:
        return self.id, self.quantity, self.side

    def beyond(self, value: float) -> float:
        """How far it lies on the wrong side of a value. To be cut off is worse than any."""
        if math.isnan(value) or math.isnan(self.value):
            return 0.0 if math.isnan(value) else math.inf
        return value - self.value if self.side == "min" else self.value - value


def worst_first(found: Iterable[Violation]) -> list[Violation]:
    return sorted(found, key=lambda each: -each.beyond(each.limit) / (abs(each.limit) or 1.0))


def with_waivers(
    found: Iterable[Violation], waivers: Sequence[Waiver], network: Network
) -> tuple[list[Violation], list[Notice]]:
    """The violations, some marked as waived; and a warning of waivers that no longer have a case."""
    by_element: dict[tuple[str, str], list[Waiver]] = {}
    for waiver in waivers:
        family = FAMILIES[waiver.quantity]
        for at in select(network, waiver.id, family).tolist():
            by_element.setdefault((family.ids(network)[at], waiver.quantity), []).append(waiver)
    marked, used = [], set()
    for each in found:
        fitting = [waiver for waiver in by_element.get(each.key[:2], ()) if waiver.side in (None, each.side)]
        used.update(fitting)
        reasons = [one.reason for one in fitting if one.as_far_as is None or each.beyond(one.as_far_as) <= 0]
        marked.append(replace(each, status="waived", reason=reasons[0]) if reasons else each)
    idle = tuple(waiver.id for waiver in waivers if waiver not in used)
    return marked, [Notice("waiver-unused", f"No violation needs the waiver of {listing(idle)}.", idle)] * bool(idle)


def against_baseline(
    found: Sequence[Violation],
    earlier: Sequence[Violation],
    unexcused: Sequence[Violation],
    margins: dict[str, float],
    duration: int,
) -> list[Violation]:
    """Each violation with its standing, then those of the baseline that are gone.

    `unexcused` has the worst of the breaches at times when the baseline was clearly better.
    """
    known, at_other_times = {each.key: each for each in earlier}, {each.key: each for each in unexcused}
    marked = [
        _with_standing(each, known.pop(each.key, None), at_other_times.get(each.key), margins[each.quantity], duration)
        for each in found
    ]
    return marked + [replace(old, status="mended", before=old.value) for old in known.values()]


def _with_standing(
    now: Violation, old: Violation | None, unexcused: Violation | None, margin: float, duration: int
) -> Violation:
    if old is None:
        return now if now.status == "waived" else replace(now, status="new")
    if now.status == "waived":
        return replace(now, before=old.value)
    if now.beyond(old.value) > margin:
        return replace(now, status="worse", before=old.value)
    if now.quantity == "starts":  # a count for a whole day has no hour to compare
        return replace(now, status="known", before=old.value)
    if unexcused:
        was_broken = unexcused.before is not None and replace(now, value=unexcused.before).beyond(now.limit) > 0
        return replace(unexcused, status="worse" if was_broken else "longer", periods=now.periods, seconds=now.seconds)
    is_longer = now.seconds - old.seconds > _LONGER * duration
    return replace(now, status="longer" if is_longer else "known", before=old.value)
