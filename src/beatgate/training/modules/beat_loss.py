"""How far a beat map is from its target."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

_BEAT_CELLS = 5  # as many as decoding sums into one beat's probability
_STEEPEST_MASS = 0.9
_TINY = 1e-12


@dataclass(frozen=True)
class BeatLoss:
    """Cross-entropy of each cell, which teaches when a beat is, and of sums of cells, which teaches whether.

    Without the second, a sure beat of unsure timing costs as much as a doubtful one, and its cells need not sum to one.

    Attributes
    ----------
    presence_weight
        The weight of the second part against the first.
    hard_window_exponent
        A window's gradient is weighted by its loss to minus this power, so that hopeless or mislabelled windows do not
        drown out those that can be read. Zero weighs all windows alike.
    hard_window_floor
        The share of the batch's mean that is added to each loss, so that flawless windows do not take all weight.
    """

    presence_weight: float = 1.5
    hard_window_exponent: float = 0.5
    hard_window_floor: float = 0.25

    def __call__(self, logits: Tensor, target: Tensor) -> Tensor:
        mass = _summed(torch.sigmoid(logits), _BEAT_CELLS)
        missed = -target * mass.clamp(1e-4, 1).log()
        # A sum can pass one, so the logarithm goes on as its tangent.
        capped = mass.clamp(max=_STEEPEST_MASS)
        invented = -torch.log1p(-capped) + (mass - capped) / (1 - _STEEPEST_MASS)
        is_empty = _summed(target, 2 * _BEAT_CELLS - 1) <= 0
        presence = (missed + invented * is_empty / _BEAT_CELLS).mean(1)
        timing = functional.binary_cross_entropy_with_logits(logits, target, reduction="none").mean(1)
        # Noise alone cannot hide or mislabel a beat, so however much it looks like a heart, it keeps an average weight.
        doubt = presence.detach()
        doubt = torch.where(is_empty.all(1), doubt.minimum(doubt.mean()), doubt)
        weight = (doubt + self.hard_window_floor * doubt.mean()).clamp(min=_TINY) ** -self.hard_window_exponent
        losses = timing + self.presence_weight * presence
        plain = losses.detach()  # the value stays the plain mean, and only the gradient is weighted
        return (losses * weight).sum() / (plain * weight).sum().clamp(min=_TINY) * plain.mean()


def _summed(cells: Tensor, count: int) -> Tensor:
    return count * functional.avg_pool1d(cells[:, None], count, 1, count // 2)[:, 0]
