"""Layers that the networks share.

Convolutions are two-dimensional with a height of one, because ONNX Runtime and oneDNN keep their
fast blocked kernels for that case.
"""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional


def conv(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    padding = (dilation * (kernel - 1) + 2 - stride) // 2
    layer = nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs))


def conv_relu(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    return conv(inputs, outputs, kernel, stride, dilation).append(nn.ReLU(inplace=True))


def as_image(ecg: Tensor) -> Tensor:
    return ecg.unsqueeze(2)


class ResidualSE(nn.Module):
    """Two convolutions, squeeze-and-excitation, and a shortcut."""

    def __init__(self, inputs: int, outputs: int, stride: int = 1, dilations: Sequence[int] = (1, 1)) -> None:
        super().__init__()
        self.body = nn.Sequential(
            conv_relu(inputs, outputs, 3, stride, dilations[0]), conv(outputs, outputs, 3, 1, dilations[1])
        )
        self.excite = nn.Sequential(
            nn.AdaptiveAvgPool2d(1), nn.Conv2d(outputs, 16, 1), nn.ReLU(), nn.Conv2d(16, outputs, 1), nn.Sigmoid()
        )
        self.shortcut = nn.Identity() if inputs == outputs and stride == 1 else conv(inputs, outputs, 1, stride)

    def forward(self, x: Tensor) -> Tensor:
        y = self.body(x)
        return functional.relu(y * self.excite(y) + self.shortcut(x))
