"""Motion that an accelerometer sees too."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.sampling import Range, chance, log_uniform
from beatgate_synth.wrist import make_acceleration, motion_artefact


@dataclass
class AddMotion(Transform):
    """Movement from a bank of acceleration, with its artefact at a `level` relative to the signal's own size.

    In `in_step_share` of the examples the steps come at about the heart's rate. In `alone_share` the sensor has left
    the skin, and only the motion is left.
    """

    bank: str = "acceleration"
    level: Range = (0.15, 3.0)
    in_step_share: float = 0.0
    alone_share: float = 0.0

    def apply(self, examples: Examples, rng: Generator) -> None:
        (count, samples), fs = examples.ecg.shape, examples.fs
        draw = examples.noise_banks.get(self.bank)
        acc_g = draw(rng, count) if draw else np.array([make_acceleration(rng, samples, fs) for _ in range(count)])
        for row in np.flatnonzero(chance(rng, self.in_step_share, count)).tolist():
            if len(beats_s := examples.row_beats_s(row)) > 2:
                acc_g[row] = make_acceleration(rng, samples, fs, rng.lognormal(0, 0.03) / np.diff(beats_s).mean())
        seconds = examples.ecg[:, : samples // round(2 * fs) * round(2 * fs)].reshape(count, -1, round(2 * fs))
        size = np.median(seconds.std(axis=2), axis=1, keepdims=True) + 1e-3
        motion = motion_artefact(rng, acc_g, fs) * size * self.strength * log_uniform(rng, self.level, count)
        examples.ecg += motion
        if examples.acc_g.size:
            examples.acc_g[:] = np.nan_to_num(examples.acc_g) + acc_g
        if (is_alone := chance(rng, self.alone_share, count)[:, 0]).any():
            # Some of these are the axes themselves, through no filter at all.
            plain = (rng.standard_normal((count, 3, 1)) * (acc_g - acc_g.mean(axis=2, keepdims=True))).sum(axis=1)
            part, bare = examples.select(is_alone), np.where(chance(rng, 0.3, count), plain, motion)[is_alone]
            part.replace_heart(bare * 0.3 / (bare.std(axis=1, keepdims=True) + 1e-9))
            examples.assign(is_alone, part)


class HideAcceleration(Transform):
    """As on a device without an accelerometer."""

    def apply(self, examples: Examples, rng: Generator) -> None:
        examples.acc_g[:] = np.nan
