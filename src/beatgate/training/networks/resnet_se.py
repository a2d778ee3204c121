"""The thesis's window classifier."""

from collections.abc import Sequence

from torch import Tensor, nn

from beatgate.training.networks.blocks import ResidualSE, as_image, conv_relu
from beatgate.training.networks.features import Network


class ResNetSE(Network):
    """The window classifier of Syversen (2025), section 7.2.

    The thesis gives no strides, pooling size or dilation. Ours let a feature see two seconds at 500 Hz, and so
    compare a peak with its neighbouring beats.
    """

    feature_layers = ("stem", "blocks.0", "blocks", "head")  # what a graded task reads

    def __init__(
        self, n_outputs: int, channels: Sequence[int] = (32, 64, 128), hidden: int = 64, dropout: float = 0.5
    ) -> None:
        super().__init__()
        self.stem = conv_relu(1, channels[0], 5, 2).append(nn.MaxPool2d((1, 4)))
        widths = zip([channels[0], *channels], channels, strict=False)
        self.blocks = nn.Sequential(*(ResidualSE(a, b, 2, (1, 4 if i else 2)) for i, (a, b) in enumerate(widths)))
        self.head = nn.Sequential(
            nn.Linear(channels[-1], hidden), nn.ReLU(), nn.Dropout(dropout), nn.Linear(hidden, n_outputs)
        )

    def forward(self, ecg: Tensor) -> Tensor:
        return self.head(self.blocks(self.stem(as_image(ecg))).mean(dim=(2, 3)))
