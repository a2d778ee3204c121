"""The beat finder's network."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from beatgate.beats.labels import CLASSES, RHYTHMS
from beatgate.training.networks.blocks import ResidualSE, as_image, conv, conv_relu
from beatgate.training.networks.features import Network
from beatgate.training.networks.motion import MotionCanceller


class Likeness(nn.Module):
    """Pools the window into a few prototypes, and tells each place how it differs from them.

    Beats repeat their shape and artefacts do not, which a convolution's fixed filters cannot exploit.
    """

    _FEATURES = 16

    def __init__(self, channels: int, prototypes: int) -> None:
        super().__init__()
        self.attend = nn.Conv2d(channels, prototypes, 1)
        self.describe = conv(channels, prototypes * self._FEATURES, 1)
        self.merge = conv(2 * prototypes * self._FEATURES, channels, 1)

    def forward(self, x: Tensor) -> Tensor:
        features, weights = self.describe(x), torch.softmax(self.attend(x), dim=-1)
        pooled = weights[:, :, 0] @ features[:, :, 0].transpose(1, 2)
        own = [pooled[:, i, i * self._FEATURES : (i + 1) * self._FEATURES] for i in range(self.attend.out_channels)]
        prototypes = torch.cat(own, dim=1)[:, :, None, None]
        return functional.relu(x + self.merge(torch.cat([(features - prototypes).abs(), features * prototypes], dim=1)))


class Sharpened(nn.Module):
    """Adds high-passed copies of the input as channels, each at its own scale.

    Large slow artefacts set the input's scale and drive it into the flat part of its asinh, which shrinks the beats
    that ride on them. So the copies are filtered after that squashing is undone. Input scaled from 0 to 1 has no such
    squashing, and its sinh is nearly a straight line.
    """

    kernels: Tensor

    def __init__(self, blurs_samples: Sequence[float]) -> None:
        super().__init__()
        self.reach = math.ceil(3 * max(blurs_samples))
        steps = torch.arange(-self.reach, self.reach + 1)
        blurs = torch.softmax(-0.5 * (steps / torch.tensor(list(blurs_samples))[:, None]) ** 2, dim=1)
        self.register_buffer("kernels", ((steps == 0).float() - blurs)[:, None, None])

    def forward(self, ecg: Tensor) -> Tensor:
        with torch.autocast(ecg.device.type, enabled=False):  # small differences of large values
            grown = ecg.exp()  # ONNX Runtime's sinh is not vectorised
            sharp = functional.conv2d(grown - grown.reciprocal(), self.kernels, padding=(0, self.reach))
            size = sharp.abs()
            scale = 2 * size.mean(dim=(2, 3), keepdim=True) + 1e-4
            return torch.cat([ecg, sharp / (scale * (scale + size)).sqrt()], dim=1)


class RhythmHeads(nn.Module):
    """Logits of each class of beat for every 16 samples, and of each rhythm for the window."""

    def __init__(self, features: int, channels: int) -> None:
        super().__init__()
        self.timing = conv_relu(1, 16, 8, 4)
        self.body = nn.Sequential(
            conv_relu(features + 16, channels, 1),
            ResidualSE(channels, channels, dilations=(1, 3)),
            Likeness(channels, 1),
            ResidualSE(channels, channels, dilations=(6, 12)),
        )
        self.classes = nn.Conv2d(channels, len(CLASSES), (1, 3), padding=(0, 1))
        self.rhythms = nn.Sequential(nn.Linear(2 * channels, 32), nn.ReLU(), nn.Linear(32, len(RHYTHMS)))

    def forward(self, features: Tensor, beats: Tensor) -> tuple[Tensor, Tensor]:
        x = self.body(torch.cat([features, self.timing(beats)], dim=1))
        return self.classes(x)[:, :, 0], self.rhythms(torch.cat([x.mean(dim=(2, 3)), x.amax(dim=(2, 3))], dim=1))


class BeatNet(Network):
    """A ResNet-SE that returns (beat logits for every 4 samples, quality logits).

    Shape is read at a fine scale and rhythm at a coarse one, where a wide view is cheap; both feed the
    beat head. The quality head also sees how undecided the beat head is. With `rhythm_heads` it also returns those of
    `RhythmHeads`. With `motion_lags_samples` it takes three axes of acceleration after the signal.
    """

    _STRIDE = 32
    # Rounding in the first and last layers causes a third of an 8-bit model's drift, so they stay float.
    float_layers = ("stem", "beat_head", "doubt", "evidence", "rhythm/timing", "rhythm/classes")
    feature_layers = ("stem", "coarse", "evidence", "quality_head.1", "quality_head")  # what a graded task reads

    def __init__(
        self,
        n_outputs: int,
        channels: Sequence[int] = (16, 32, 48, 64),
        rhythm_blocks: int = 2,
        prototypes: int = 0,
        blurs_samples: Sequence[float] = (),
        rhythm_heads: bool = False,
        motion_lags_samples: Sequence[int] = (),
    ) -> None:
        super().__init__()
        stem, fine, middle, coarse = channels
        self.sharpen = Sharpened(blurs_samples) if blurs_samples else nn.Identity()
        self.cancel = MotionCanceller(motion_lags_samples) if motion_lags_samples else nn.Identity()
        inputs = MotionCanceller.channels if motion_lags_samples else 1 + len(blurs_samples)
        self.stem = nn.Sequential(conv_relu(inputs, stem, 16, 4), conv_relu(stem, fine, 4, 2))
        self.fine = ResidualSE(fine, fine)
        self.middle = nn.Sequential(conv_relu(fine, middle, 2, 2), ResidualSE(middle, middle, dilations=(1, 2)))
        dilations = [(1, 2), (4, 8), (1, 3)]
        blocks = (ResidualSE(coarse, coarse, dilations=dilations[i % 3]) for i in range(rhythm_blocks))
        self.coarse = nn.Sequential(conv_relu(middle, coarse, 2, 2), *blocks)
        self.coarse_to_middle = conv(coarse, middle, 1)
        self.merge_middle = conv_relu(middle, middle, 3)
        self.middle_to_fine = conv(middle, fine, 1)
        self.merge_fine = conv_relu(fine, fine, 3)
        self.compare_fine, self.compare_middle, self.compare_merged = (nn.Sequential() for _ in range(3))
        if prototypes:
            self.compare_fine.extend([Likeness(fine, prototypes), ResidualSE(fine, fine)])
            self.compare_middle.append(Likeness(middle, prototypes))
            self.compare_merged.append(Likeness(middle, prototypes))
        self.beat_head = nn.Conv2d(fine, 2, (1, 3), padding=(0, 1))
        self.doubt = nn.Sequential(conv_relu(2, 16, 8, 4), conv_relu(16, 32, 4, 2))
        self.evidence = conv_relu(coarse + 32, 48, 1)
        self.quality_head = nn.Sequential(nn.Linear(96, 64), nn.ReLU(), nn.Linear(64, n_outputs))
        nn.init.constant_(self.beat_head.bias, -3.0)  # type: ignore[arg-type]  # beats are rare
        self.rhythm = RhythmHeads(fine + middle, middle) if rhythm_heads else None

    def forward(self, ecg: Tensor) -> tuple[Tensor, ...]:
        samples, ecg = int(ecg.shape[-1]), self.cancel(ecg)
        if spare := -samples % self._STRIDE:
            ecg = functional.pad(ecg, (0, spare))
        fine = self.compare_fine(self.fine(self.stem(self.sharpen(as_image(ecg)))))
        middle = self.compare_middle(self.middle(fine))
        coarse = self.coarse(middle)
        middle = self.merge_middle(functional.relu(middle + _doubled(self.coarse_to_middle(coarse))))
        middle = self.compare_merged(middle)
        fine = self.merge_fine(functional.relu(fine + _doubled(self.middle_to_fine(middle))))
        beat_logits = self.beat_head(fine).permute(0, 2, 3, 1).flatten(1)

        beats = torch.sigmoid(beat_logits.detach())[:, None, None]
        mass = 5 * functional.avg_pool2d(beats, (1, 5), 1, (0, 2))
        doubt = self.doubt(torch.cat([beats, 4 * functional.relu(mass * (1 - mass))], dim=1))
        evidence = self.evidence(torch.cat([coarse, doubt], dim=1))
        pooled = torch.cat([evidence.mean(dim=(2, 3)), evidence.amax(dim=(2, 3))], dim=1)
        found = beat_logits[:, : round(samples / 4)], self.quality_head(pooled)
        if self.rhythm is None:
            return found
        classes, rhythms = self.rhythm(torch.cat([middle, functional.max_pool2d(fine, (1, 2))], dim=1), beats)
        return *found, classes[..., : -(-samples // 16)], rhythms


def _doubled(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=(1.0, 2.0))
