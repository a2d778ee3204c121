"""Muon for convolutional networks."""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
_SMALLEST_SIDE = 16


class Muon(torch.optim.AdamW):
    """Orthogonalised momentum for weight matrices and kernels, and AdamW for the rest.

    `torch.optim.Muon` takes only two-dimensional parameters, which rules out convolutions.
    Updates are scaled to AdamW's size, so that one learning rate serves both.
    """

    def __init__(self, params: Iterable[Tensor], lr: float, weight_decay: float = 0.02, momentum: float = 0.95) -> None:
        params = list(params)
        groups: list[dict[str, Any]] = [
            {"params": [p for p in params if not _is_matrix(p)], "weight_decay": 0.0},
            {"params": [p for p in params if _is_matrix(p)], "muon_momentum": momentum},
        ]
        super().__init__(groups, lr=lr, betas=(0.9, 0.99), weight_decay=weight_decay)

    def __setstate__(self, state: dict[str, Any]) -> None:
        torch.optim.Optimizer.__setstate__(self, state)  # Adam's version expects a step count for every parameter

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        group = self.param_groups[1]
        with torch.no_grad():
            for weight in group["params"]:
                if weight.grad is None:
                    continue
                average = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                average.lerp_(weight.grad, 1 - group["muon_momentum"])
                update = _orthogonalised(weight.grad.lerp(average, group["muon_momentum"]).flatten(1))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.add_(update.reshape(weight.shape), alpha=-group["lr"] * 0.2 * max(update.shape) ** 0.5)
                weight.grad = None  # so that AdamW passes over it
        super().step()
        return loss


def _is_matrix(weight: Tensor) -> bool:
    return weight.ndim >= 2 and min(len(weight), weight[0].numel()) >= _SMALLEST_SIDE


def _orthogonalised(matrix: Tensor) -> Tensor:
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    a, b, c = _NEWTON_SCHULZ
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.T if tall else x
