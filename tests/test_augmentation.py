import numpy as np
import pytest
from beatgate.training.replay import replay
from beatgate.training.segments import FS
from scipy import signal

from beatgate_synth.motion import cyclic_motion, footfalls, through_other_electrodes

TIME_S = np.arange(round(17 * FS)) / FS
BEATS_S = np.arange(0.5, 16.5)


def test_replayed_targets_stay_on_their_beats():
    spikes = np.exp(-0.5 * ((TIME_S - BEATS_S[:, None]) / 0.01) ** 2).sum(axis=0).astype(np.float32)
    ecg, beats_s = np.tile(spikes, (200, 1)), np.tile(BEATS_S, (200, 1))
    frames, targets_s = replay(np.random.default_rng(0), ecg, beats_s, round(10 * FS))
    for frame, row_s in zip(np.abs(np.diff(frames)), targets_s, strict=True):
        inside_s = row_s[(row_s > 0.3) & (row_s < 9.7)]
        nearby = frame[np.rint(inside_s * FS).astype(int)[:, None] + np.arange(-64, 65)]
        assert len(inside_s) >= 5
        assert np.abs(nearby.argmax(axis=1) - 64).max() / FS < 0.075


def test_other_electrodes_keep_a_movements_pace_and_change_its_shape():
    rng, sway = np.random.default_rng(0), np.sin(2 * np.pi * 2 * TIME_S)
    reshaped = np.array([through_other_electrodes(rng, sway, FS) for _ in range(100)])
    hz, power = signal.periodogram(reshaped, FS, "hann")
    power /= power.sum(axis=1, keepdims=True)
    assert power[:, np.abs((hz + 1) % 2 - 1) < 0.15].sum(axis=1).min() > 0.9
    assert np.median(power[:, hz > 3].sum(axis=1)) > 0.02  # a linear filter would add no harmonics


@pytest.mark.parametrize("level", [0, 5])
def test_a_flat_noise_recording_stays_flat(level):
    reshaped = through_other_electrodes(np.random.default_rng(0), np.full(1000, float(level)), FS)
    assert reshaped == pytest.approx(0)


@pytest.mark.parametrize("motion", [footfalls, cyclic_motion])
def test_motion_repeats_at_its_pace_but_never_exactly(motion):
    rng, likeness = np.random.default_rng(0), []
    for _ in range(100):
        noise = signal.detrend(motion(rng, len(TIME_S), FS))
        correlation = signal.correlate(noise, noise)[len(noise) - 1 :] / (noise @ noise)
        likeness.append(correlation[round(0.6 * FS) : round(2.4 * FS)].max())
    assert np.median(likeness) > 0.3
    assert max(likeness) < 0.9
