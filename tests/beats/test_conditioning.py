import numpy as np
import pytest
import torch
from scipy import signal

from beatgate.beats.conditioning import Conditioning, condition
from beatgate.training.networks.beatnet import Sharpened
from helpers import clean_ecg


def test_a_beat_on_a_slow_artefact_keeps_its_size_in_the_sharpened_channel():
    samples = torch.arange(1344.0)
    on_flat, on_swing = 300, 900
    beats = sum(torch.exp(-0.5 * ((samples - at) / 1.5) ** 2) for at in (on_flat, on_swing))
    swing = 5 * torch.exp(-0.5 * ((samples - on_swing) / 80) ** 2)
    plain, sharp = Sharpened([3.0])(torch.asinh(beats + swing)[None, None, None])[0, :, 0].numpy()
    assert plain[on_swing] - plain[on_swing - 6] < 0.25 * plain[on_flat]
    assert sharp[on_swing] == pytest.approx(sharp[on_flat], rel=0.02)


def test_conditioning_agrees_with_scipy():
    ecg = clean_ecg(20, 500).ecg
    ours = condition(ecg[None], 500, Conditioning(500, 0.5, 150, 5, "minmax"), len(ecg))[0]
    theirs = signal.sosfiltfilt(signal.butter(5, [0.5, 150], "band", fs=500, output="sos"), ecg)
    assert np.corrcoef(ours[2500:-2500], theirs[2500:-2500])[0, 1] > 0.999


@pytest.mark.parametrize("spike", [0, 30, 1e6])
def test_robust_scaling_is_the_asinh_of_the_filtered_signal(spike):
    ecg = clean_ecg(10).ecg + spike * (np.arange(2500) == 1000)
    linear, robust = (condition(ecg[None], 250, Conditioning(128, 1, 40, 4, s), 1280)[0] for s in ("minmax", "robust"))
    polarity = np.sign(np.corrcoef(linear, robust)[0, 1])  # robust scaling chooses its own
    unsquashed = polarity * np.sinh(robust.astype(float))
    assert (unsquashed - unsquashed.min()) / np.ptp(unsquashed) == pytest.approx(linear, abs=1e-5)
