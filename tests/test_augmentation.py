import numpy as np

from beatgate.training.replay import replay
from beatgate.training.segments import FS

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
