"""What a beat finder sees in annotated windows, a batch at a time, for the fits that follow training."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beatgate.beats.decoding import Candidates
from beatgate.benchmark.scoring import lone_frames
from beatgate.datasets.records import Window
from beatgate.quality.learned import NetworkScorer
from beatgate.quality.scorer import Frames
from beatgate.quality.screening import screen


@dataclass(frozen=True)
class Look:
    windows: list[Window]
    frames: Frames
    candidates: Candidates
    quality: np.ndarray  # a column per task
    has_ecg: np.ndarray


def look_at(looker: NetworkScorer, windows: Sequence[Window]) -> Iterator[Look]:
    remaining = iter(windows)
    for unscreened in lone_frames(windows, looker.margin_s):
        frames = screen(unscreened)[0]
        outputs, candidates = looker.look(frames, 0)
        batch = [next(remaining) for _ in range(len(frames))]
        yield Look(batch, frames, candidates, outputs["quality"], outputs["has_ecg"])
