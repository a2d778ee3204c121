import numpy as np
import pytest

from beatgate.training.replay import replay, shrink_qrs, turn_axis
from beatgate.training.segments import FS

TIME_S = np.arange(round(17 * FS)) / FS
BEATS_S = np.arange(0.5, 16.5)


def waves(delay_s, width_s):
    return np.exp(-0.5 * ((TIME_S - BEATS_S[:, None] - delay_s) / width_s) ** 2).sum(axis=0).astype(np.float32)


def heights(ecg, delay_s):
    return ecg[..., np.rint((BEATS_S + delay_s) * FS).astype(int)]


@pytest.mark.parametrize("seed", range(5))
def test_a_shrunk_qrs_leaves_the_t_waves_whole(seed):
    ecg = shrink_qrs(np.random.default_rng(seed), waves(0, 0.01) + waves(0.375, 0.05), np.r_[BEATS_S, np.nan], 0.08)
    t_waves = heights(ecg, 0.375)
    assert t_waves == pytest.approx(t_waves.mean(), rel=0.03)
    assert 0.1 < np.median(heights(ecg, 0)) / t_waves.mean() < 0.8


def test_a_turning_axis_changes_shapes_within_a_frame_and_adds_no_beat():
    frames = turn_axis(np.random.default_rng(0), np.tile(waves(0, 0.01), (32, 1)))
    assert np.median(np.ptp(heights(frames, 0.012), axis=1)) > 0.2  # on the flank, where an R turns into an RS
    assert np.abs(frames[:, waves(0, 0.05) < 0.01]).max() < 0.1


def test_replayed_targets_stay_on_their_beats():
    ecg, beats_s = np.tile(waves(0, 0.01), (200, 1)), np.tile(BEATS_S, (200, 1))
    frames, targets_s = replay(np.random.default_rng(0), ecg, beats_s, round(10 * FS))
    for frame, row_s in zip(np.abs(np.diff(frames)), targets_s, strict=True):
        inside_s = row_s[(row_s > 0.3) & (row_s < 9.7)]
        nearby = frame[np.rint(inside_s * FS).astype(int)[:, None] + np.arange(-64, 65)]
        assert len(inside_s) >= 5
        assert np.abs(nearby.argmax(axis=1) - 64).max() / FS < 0.075
