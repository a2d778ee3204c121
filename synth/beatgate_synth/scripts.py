"""Ready scripts for a made-up person, whose `fitness` runs from 0 (frail) to 1 (athletic)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beatgate_synth.script import Phase

_DAY_S = 86400


def walk_test(fitness: float = 0.5) -> list[Phase]:
    """Rest, a six-minute walk, and recovery in a chair."""
    rest_bpm, tau_s = _resting_bpm(fitness) + 8, _recovery_tau_s(fitness)
    return [
        Phase("sitting", 240, rest_bpm),
        Phase("standing", 10, rest_bpm + 5),
        Phase("walking", 360, rest_bpm + 45, 35, _steps_per_min(fitness) + 10, "6MWT"),
        Phase("standing", 5, rest_bpm, tau_s),
        Phase("sitting", 325, rest_bpm, tau_s),
    ]


def topp(fitness: float = 0.5) -> list[Phase]:
    """The protocol of Corazza et al. (2022)."""
    rest_bpm, tau_s = _resting_bpm(fitness), _recovery_tau_s(fitness)
    script = [Phase("lying", 300, rest_bpm, label="lying"), Phase("standing", 300, rest_bpm + 14, 10, label="standing")]
    for watts in (50, 70):
        script += [
            Phase("cycling", 180, rest_bpm + 16, 15, label="unloaded"),
            Phase("cycling", 300, rest_bpm + 16 + 0.7 * watts, 0.8 * tau_s, label=f"load {watts} W"),
            Phase("sitting", 300, rest_bpm + 10, tau_s, label="recovery"),
        ]
    return script


def days(count: float = 1, fitness: float = 0.5, seed: int | Sequence[int] = 0) -> list[Phase]:
    """Days that begin at 07:00: sixteen hours up, with walks and the odd run, then eight in bed."""
    rng, script = np.random.default_rng(seed), []
    rest_bpm, tau_s, elapsed_s = _resting_bpm(fitness), _recovery_tau_s(fitness), 0.0
    while elapsed_s < count * _DAY_S:
        if elapsed_s % _DAY_S >= 16 * 3600:
            phases = [Phase("lying", min(1800, _DAY_S - elapsed_s % _DAY_S), rest_bpm + rng.normal(0, 2), 300)]
        else:
            sitting_bpm, runs = rest_bpm + rng.uniform(8, 16), rng.random() < 0.15 * fitness
            walk_s, walk_bpm = (
                int(rng.uniform(80, 200 + 500 * fitness)),
                sitting_bpm + rng.uniform(25, 45) - 10 * fitness,
            )
            walk = Phase("walking", walk_s, walk_bpm, 30, _steps_per_min(fitness) + rng.normal(0, 6))
            phases = [
                Phase("sitting", int(rng.integers(1200, 4200)), sitting_bpm, tau_s),
                Phase("standing", int(rng.integers(10, 90)), sitting_bpm + 6, 10),
                Phase("running", 2 * walk_s, sitting_bpm + 75, 40) if runs else walk,
                Phase("standing", 5, sitting_bpm, tau_s),
            ]
        for phase in phases:
            if (left_s := count * _DAY_S - elapsed_s) >= 1:
                script.append(replace(phase, duration_s=min(phase.duration_s, left_s)))
            elapsed_s += phase.duration_s
    return script


def _resting_bpm(fitness: float) -> float:
    return 76 - 26 * fitness


def _recovery_tau_s(fitness: float) -> float:
    return 70 - 40 * fitness


def _steps_per_min(fitness: float) -> float:
    return 75 + 45 * fitness
