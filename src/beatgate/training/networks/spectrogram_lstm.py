"""The CNN-LSTM of Elgendi et al. (2023), as a rival to train here."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from beatgate.training.networks.features import Network

_FRAME, _HOP, _TRANSFORM = 255, 128, 256
_BINS = _TRANSFORM // 2 + 1


class SpectrogramLstm(Network):
    def __init__(self, n_outputs: int) -> None:
        super().__init__()
        # The short-time transform as a fixed convolution, which every ONNX runtime has.
        angles = 2 * torch.pi * torch.outer(torch.arange(_BINS), torch.arange(_FRAME)).double() / _TRANSFORM
        basis = torch.cat([angles.cos(), angles.sin()]).float() * torch.hann_window(_FRAME)
        self.basis = nn.Buffer(basis[:, None], persistent=False)
        layers: list[nn.Module] = [nn.BatchNorm1d(_BINS, affine=False)]  # each bin is normalised by itself
        for inputs, outputs in ((_BINS, 32), (32, 32), (32, 64)):
            layers += [nn.Conv1d(inputs, outputs, 3), nn.ReLU(), nn.MaxPool1d(2), nn.Dropout(0.2)]
        self.convolutions = nn.Sequential(*layers)
        self.dense = nn.Sequential(nn.Linear(64, 100), nn.ReLU())
        self.lstm = nn.LSTM(100, 100, batch_first=True)
        self.head = nn.Sequential(nn.Linear(100, 29), nn.ReLU(), nn.Linear(29, n_outputs))

    def forward(self, ecg: Tensor) -> Tensor:
        transform = functional.conv1d(2 * ecg - 1, self.basis, stride=_HOP)
        real, imaginary = transform[:, :_BINS], transform[:, _BINS:]  # the exporter loses the sizes of chunks
        steps = self.dense(self.convolutions(torch.sqrt(real**2 + imaginary**2)).transpose(1, 2))
        return self.head(self.lstm(steps)[0][:, -1])
