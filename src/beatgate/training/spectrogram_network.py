"""The CNN-LSTM of Elgendi et al. (2023), as a rival to train here."""

import torch
from torch import Tensor, nn
from torch.nn import functional

_FRAME, _HOP, _TRANSFORM = 255, 128, 256


class SpectrogramLstm(nn.Module):
    def __init__(self, n_outputs: int) -> None:
        super().__init__()
        bins = _TRANSFORM // 2 + 1
        # The short-time transform as a fixed convolution, which every ONNX runtime has.
        angles = 2 * torch.pi * torch.outer(torch.arange(bins), torch.arange(_FRAME)).double() / _TRANSFORM
        basis = torch.cat([angles.cos(), angles.sin()]).float() * torch.hann_window(_FRAME)
        self.basis = nn.Buffer(basis[:, None], persistent=False)
        layers: list[nn.Module] = [nn.BatchNorm1d(bins, affine=False)]  # each bin is normalised by itself
        for inputs, outputs in ((bins, 32), (32, 32), (32, 64)):
            layers += [nn.Conv1d(inputs, outputs, 3), nn.ReLU(), nn.MaxPool1d(2), nn.Dropout(0.2)]
        self.convolutions = nn.Sequential(*layers)
        self.dense = nn.Sequential(nn.Linear(64, 100), nn.ReLU())
        self.lstm = nn.LSTM(100, 100, batch_first=True)
        self.head = nn.Sequential(nn.Linear(100, 29), nn.ReLU(), nn.Linear(29, n_outputs))

    def forward(self, ecg: Tensor) -> Tensor:
        real, imaginary = functional.conv1d(2 * ecg - 1, self.basis, stride=_HOP).chunk(2, dim=1)
        steps = self.dense(self.convolutions(torch.sqrt(real**2 + imaginary**2)).transpose(1, 2))
        return self.head(self.lstm(steps)[0][:, -1])
