"""Taking from a pulse what the accelerometer explains."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional


class MotionCanceller(nn.Module):
    """From a signal and three axes to four channels: the signal, its fit by the axes, the rest, and the main axis.

    The fit is a ridge regression on each axis at several lags. ONNX has no inverse, so Newton's iteration finds it.
    """

    _RIDGE, _ITERATIONS = 0.01, 14
    channels = 4

    def __init__(self, lags_samples: Sequence[int]) -> None:
        super().__init__()
        self.lags = list(lags_samples)

    def forward(self, x: Tensor) -> Tensor:
        with torch.autocast(x.device.type, enabled=False):
            squashed, axes, reach, samples = x[:, :1], x[:, 1:], max(map(abs, self.lags)), x.shape[-1]
            signal, padded = (squashed.exp() - (-squashed).exp()) / 2, functional.pad(axes, (reach, reach))
            lagged = torch.cat([padded[..., reach - lag : reach - lag + samples] for lag in self.lags], dim=1)
            identity = torch.eye(lagged.shape[1], device=x.device)
            gram = lagged @ lagged.mT / samples + self._RIDGE * identity
            inverse = identity / (gram * identity).sum(dim=(1, 2), keepdim=True)
            for _ in range(self._ITERATIONS):
                inverse = inverse @ (2 * identity - gram @ inverse)
            fit = (signal @ lagged.mT / samples) @ inverse @ lagged
            rest, power = signal - fit, axes.square().mean(dim=2, keepdim=True)
            rest = rest / (2 * rest.abs().mean(dim=2, keepdim=True) + 0.05)
            main = (torch.softmax(10 * power, dim=1) * axes).sum(dim=1, keepdim=True)
            return torch.cat([squashed, *(each / (1 + each.abs()).sqrt() for each in (fit, rest, main))], dim=1)
