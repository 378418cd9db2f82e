"""A harm is planted at a random place and time. The gates must find it whenever EPANET's steps show it."""

from typing import NamedTuple

import numpy as np
import pytest

import hydronet
from tests.random_networks import random_model
from tests.reference import epanet
from tests.support import HOUR, run_json, seeds

MARGIN, TIME_MARGIN = 0.5, 900  # those of `check`
DOUBT, BRIEFEST = 0.1, 30  # m and s by which two solvers may differ
# With fixed demands EPANET goes on feeding a junction that is cut off, which moves every other head too.
PRESSURE_DRIVEN = "DEMAND MODEL PDA\nREQUIRED PRESSURE 10\n"


def planted(seed):
    """The model, and its text before and after the harm."""
    rng, model = np.random.default_rng([seed, 2]), random_model(seed, devices=False)
    units, is_us = (("LPS", False), ("GPM", True), ("CMH", False))[rng.integers(3)]
    model.reservoirs.append(("R1", rng.uniform(0, 10)))
    model.pumps.append(("U0", "R1", f"J{rng.integers(len(model.junctions))}", [(0.03, rng.uniform(60, 80))]))
    step, start = rng.choice([15, 30, 60]), int(rng.integers(60, 11 * HOUR))
    end, level = start + int(rng.integers(120, 2 * HOUR)), rng.uniform(3.5, 5.9)

    def text(level=level, stop=9 * HOUR, controls=""):
        return model.text(units) + (
            f"{PRESSURE_DRIVEN}"
            f"[PATTERNS]\n1 {pattern}\n[TIMES]\nDURATION 12\nHYDRAULIC TIMESTEP 0:{step}\nREPORT TIMESTEP {report}\n"
            f"[CONTROLS]\n{controls}[RULES]\nRULE Stop\nIF TANK T0 LEVEL > {level / (0.3048 if is_us else 1)}\n"
            f"OR SYSTEM TIME > {stop / HOUR}\nTHEN PUMP U0 STATUS IS CLOSED\n"
            f"RULE Start\nIF TANK T0 LEVEL < {2 / (0.3048 if is_us else 1)}\nTHEN PUMP U0 STATUS IS OPEN\n"
        )

    def for_a_time(link, first, then, start=start, end=end):
        return f"LINK {link} {first} AT TIME {start / HOUR}\nLINK {link} {then} AT TIME {end / HOUR}\n"

    pattern, report = " ".join(map(str, rng.uniform(0.4, 1.6, 12))), rng.choice([1, 2, 6])
    pipe = model.pipes[rng.integers(len(model.pipes))][0]
    masking = for_a_time(pipe, "CLOSED", "OPEN", 2 * HOUR, 3 * HOUR) * (rng.random() < 0.4)
    harms = [
        text(controls=masking + for_a_time(pipe, "CLOSED", "OPEN")),
        text(controls=masking + for_a_time("U0", round(rng.uniform(0.5, 0.95), 2), 1.0)),
        text(level=rng.uniform(2.5, level), stop=start, controls=masking),
    ]
    return model, text(controls=masking), harms[seed % 3]


class Steps(NamedTuple):
    times: np.ndarray
    pressure: np.ndarray  # [step, consumer]
    tank: np.ndarray
    sound_until: float  # EPANET can go on feeding a full tank, or drawing on an empty one, and is then no reference

    def at(self, times):
        """The step that holds at each time, and how far the tank has moved since that step began."""
        held = np.searchsorted(self.times, times, "right") - 1
        return held, np.abs(np.interp(times, self.times, self.tank) - self.tank[held])


def steps_in_epanet(model, path):
    periods = epanet(path, extended=True, every_step=True, accuracy=1e-6)
    if not all(period.converged for period in periods.values()):
        pytest.skip("EPANET has no solution")
    consumers = [(name, elevation) for name, elevation, demand in model.junctions if demand > 0]
    pressure = np.array([[period.head[name] - z for name, z in consumers] for period in periods.values()])
    tank = np.array([period.head["T0"] for period in periods.values()])
    times, level = np.array(list(periods)), tank - model.tanks[0][1]
    inflow = np.array([period.demand["T0"] for period in periods.values()])
    is_wrong = ((level > 6 - 1e-3) & (inflow > 1e-5)) | ((level < 1 + 1e-3) & (inflow < -1e-5))
    return Steps(times, pressure, tank, times[is_wrong].min(initial=24 * HOUR))


@pytest.mark.parametrize("seed", seeds(12))
def test_the_gates_find_what_epanets_steps_show(seed, write):
    model, old_text, new_text = planted(seed)
    old, new = write(old_text, "old.inp"), write(new_text, "new.inp")
    before, after = steps_in_epanet(model, old), steps_in_epanet(model, new)
    times = np.union1d(before.times, after.times)
    (was_at, old_drift), (now_at, new_drift) = before.at(times), after.at(times)
    was, now = before.pressure[was_at], after.pressure[now_at]
    sound_until = min(before.sound_until, after.sound_until)
    lasts = ((np.diff(times, append=np.inf) >= BRIEFEST) & (times < sound_until))[:, None]
    drift = (old_drift + new_drift)[:, None] + DOUBT

    if not (was > 1).any():
        pytest.skip("no consumer has a pressure to lose")
    limit = float(np.quantile(was[was > 1], np.random.default_rng(seed).uniform(0, 0.6)))
    is_harm = lasts & (now < limit - DOUBT) & (was - now > MARGIN + drift)
    is_near = np.abs(times[:, None] - times) <= TIME_MARGIN + BRIEFEST
    is_near |= (times <= times[:, None]) & (np.append(times[1:], np.inf) >= times[:, None] - TIME_MARGIN - BRIEFEST)
    worst_near = np.where(is_near[..., None], was, np.inf).min(axis=1)
    tank_travel = np.abs(np.diff(before.tank)).max()
    is_clear_harm = is_harm & (worst_near - now > MARGIN + drift + 2 * tank_travel)
    is_clear_harm &= (times + TIME_MARGIN < sound_until)[:, None]

    def gate(path, **options):
        return hydronet.check(hydronet.Run(path), pressure=(limit, None), baseline=hydronet.Run(old), **options)

    itself, strict = gate(old), gate(new, time_margin=0)
    if itself.failure or strict.failure:
        assert not strict.passed
        pytest.skip("a model has no solution, which fails the gate")
    consumers = np.array([name for name, _, demand in model.junctions if demand > 0])
    assert itself.passed
    assert set(consumers[is_harm.any(axis=0)]) <= {each.id for each in strict.violations}
    assert set(consumers[is_clear_harm.any(axis=0)]) <= {each.id for each in gate(new).violations}

    document = run_json("diff", old, new, "--eps", "--units", "si", "--max-pressure-change", 1, code=None)
    beyond = {row["id"] for row in document["pressures"] if row["change"] is None or abs(row["change"]) > 1}
    changed = set(consumers[(lasts & (np.abs(was - now) > 1 + drift)).any(axis=0)])
    assert changed <= beyond and not (changed and document["passed"])
    if sound_until > times[-1]:  # and they find no harm that is not there
        assert not beyond & set(consumers[np.abs(was - now).max(axis=0) < 1 - DOUBT])
        assert strict.passed or (was - now).max() > 1e-4
