"""The networks. Each takes (batch, 1, samples) and is told `n_outputs`, its number of logits for a window."""

from beatgate.training.networks.beatnet import BeatNet
from beatgate.training.networks.resnet_se import ResNetSE
from beatgate.training.networks.spectrogram_lstm import SpectrogramLstm

__all__ = ["BeatNet", "ResNetSE", "SpectrogramLstm"]
