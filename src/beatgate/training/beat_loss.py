"""How far a beat map is from its target."""

import torch
from torch import Tensor
from torch.nn import functional

_BEAT_CELLS = 5  # as many as decoding sums into one beat's probability
_PRESENCE_WEIGHT = 1.5
_STEEPEST_MASS = 0.9
_TINY = 1e-12
_DOUBT_FLOOR = 0.25  # of the batch's mean, so that flawless windows do not take all the weight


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
    presence = (missed + invented * is_empty / _BEAT_CELLS).mean(1)
    timing = functional.binary_cross_entropy_with_logits(logits, target, reduction="none").mean(1)
    # Noise alone cannot hide or mislabel a beat, so however much it looks like a heart, it keeps an average weight.
    doubt = presence.detach()
    doubt = torch.where(is_empty.all(1), doubt.minimum(doubt.mean()), doubt)
    return _mean_favouring_readable(timing + _PRESENCE_WEIGHT * presence, doubt)


def _mean_favouring_readable(losses: Tensor, doubt: Tensor) -> Tensor:
    """The windows' mean loss, with less of its gradient from those in most doubt.

    A hopeless or mislabelled window has the largest loss, and would drown out those that can be read.
    """
    weight = (doubt + _DOUBT_FLOOR * doubt.mean()).clamp(min=_TINY) ** -0.5
    plain = losses.detach()
    return (losses * weight).sum() / (plain * weight).sum().clamp(min=_TINY) * plain.mean()


def _summed(cells: Tensor, count: int) -> Tensor:
    return count * functional.avg_pool1d(cells[:, None], count, 1, count // 2)[:, 0]
