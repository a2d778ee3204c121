"""How far a beat map is from its target."""

import torch
from torch import Tensor
from torch.nn import functional

_BEAT_CELLS = 5  # as many as decoding sums into one beat's probability
_PRESENCE_WEIGHT = 1.5
_STEEPEST_MASS = 0.9


def beat_loss(logits: Tensor, target: Tensor) -> Tensor:
    """Cross-entropy of each cell, which teaches when a beat is, and of sums of cells, which teaches whether.

    Without the second, a sure beat of unsure timing costs as much as a doubtful one, and its cells need not sum to one.
    """
    mass = _summed(torch.sigmoid(logits), _BEAT_CELLS)
    missed = -target * mass.clamp(1e-4, 1).log()
    # A sum can pass one, so the logarithm goes on as its tangent.
    capped = mass.clamp(max=_STEEPEST_MASS)
    invented = -torch.log1p(-capped) + (mass - capped) / (1 - _STEEPEST_MASS)
    is_empty = _summed(target, 2 * _BEAT_CELLS - 1) <= 0
    presence = (missed + invented * is_empty / _BEAT_CELLS).mean()
    return functional.binary_cross_entropy_with_logits(logits, target) + _PRESENCE_WEIGHT * presence


def _summed(cells: Tensor, count: int) -> Tensor:
    return count * functional.avg_pool1d(cells[:, None], count, 1, count // 2)[:, 0]
