"""How far the classes of beats and the rhythms are from their targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from beatgate.beats.labels import CLASSES, KNOWN_RHYTHMS, RHYTHMS, SINUS
from beatgate.beats.matching import matched

_JITTER_S = (-0.04, 0.04)  # a found beat may lie this far from its annotation, and so in the next cell
_TOLERANCE_S = 0.15


@dataclass(frozen=True)
class RhythmLoss:
    """Cross-entropy at each beat whose class is known, and of each window whose rhythm is.

    In sinus rhythm without annotated beats, the network's own beats are normal.

    Attributes
    ----------
    class_weights
        Of normal, premature, other-shaped and paced beats.
    false_beat_weight
        A found beat that does not exist is taught no class, so that it comes out uncertain and not ectopic.
    """

    weight: float = 1.0
    class_weights: Sequence[float] = (1.0, 3.0, 1.5, 1.0)
    false_beat_weight: float = 0.3

    def __call__(
        self, classes: Tensor, rhythms: Tensor, found_s: list[np.ndarray], batch: dict[str, np.ndarray], frame_s: float
    ) -> Tensor:
        target, rhythm = np.zeros(classes.shape, np.float32), batch["rhythm"]
        for row, (true_s, labels) in enumerate(zip(batch["beats_s"], batch["labels"], strict=True)):
            cells = np.clip(
                np.add.outer(_JITTER_S, np.r_[found_s[row], true_s[labels >= 0]]) / frame_s * target.shape[2],
                0,
                target.shape[2] - 1,
            )
            found, true = np.hsplit(cells.astype(int), [len(found_s[row])])
            if batch["knows_beats"][row]:
                is_false = ~matched(found_s[row], true_s[np.isfinite(true_s)], _TOLERANCE_S)
                target[row, :, found[:, is_false]] = self.false_beat_weight / len(CLASSES)
                target[row, :, true] = np.diag(self.class_weights)[labels[labels >= 0]]
            elif rhythm[row] == KNOWN_RHYTHMS.index(SINUS):
                target[row, 0, found] = self.class_weights[0]
        arrays = target, rhythm[:, None] == np.arange(len(RHYTHMS)), rhythm[:, None] >= 0
        weights, present, is_known = (torch.from_numpy(array).to(classes) for array in arrays)
        of_rhythms = binary_cross_entropy_with_logits(
            rhythms, present, is_known, reduction="sum"
        ) / is_known.sum().clamp(min=1)
        return self.weight * (of_rhythms - (weights * classes.log_softmax(1)).sum() / weights.sum().clamp(min=1))
