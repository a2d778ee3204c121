"""Files as real devices wrote them."""

import edfio
import numpy as np
import pytest

import beatgate


@pytest.fixture
def exports(data):
    return data("exports")


def test_the_polar_ecg_gives_the_straps_own_intervals(exports):
    result = beatgate.analyze(exports / "polar_h10_ECG.txt")
    assert result.summary["fs_hz"] == pytest.approx(130.6, abs=0.1)
    beats_s = result.beats.time_s.to_numpy()
    strap_s = np.cumsum(np.loadtxt(exports / "polar_h10_RR.txt", delimiter=";", skiprows=1, usecols=1)) / 1000
    # The strap passes over premature beats, so its beats are paired with ours, at the offset that fits best.
    offsets_s = strap_s[:12] - beats_s[0]
    offset_s = min(offsets_s, key=lambda s: np.median(np.abs(strap_s[:, None] - s - beats_s).min(axis=1)))
    strap_s = strap_s[(strap_s - offset_s > 0) & (strap_s - offset_s < beats_s[-1])] - offset_s
    paired_s = beats_s[np.abs(strap_s[:, None] - beats_s).argmin(axis=1)]
    errors_ms = 1000 * np.abs(np.diff(paired_s) - np.diff(strap_s))
    assert len(errors_ms) > 160
    assert np.median(errors_ms) < 1
    assert errors_ms.max() < 5


@pytest.mark.parametrize(
    ("name", "fs"),
    [("apple_watch.csv", 513.625), ("opensignals.txt", 1000), ("movesense.csv", 199)],
)
def test_rates_come_from_the_file_and_heart_rates_agree_with_a_peer(exports, name, fs):
    ours, peer = (beatgate.analyze(exports / name, model=model) for model in ("beatnet", "ho"))
    assert ours.summary["fs_hz"] == pytest.approx(fs, abs=0.1)
    both = ours.windows.acceptable & peer.windows.acceptable
    assert both.sum() >= 2
    assert np.median(np.abs(ours.windows.hr_bpm - peer.windows.hr_bpm)[both]) < 0.5


def test_a_pause_is_missing(exports):
    assert 167 <= beatgate.analyze(exports / "movesense.csv").summary["time"]["missing_s"] <= 187


def test_hum_and_handling_give_no_heart_rate(exports):
    summary = beatgate.analyze(exports / "faros.edf").summary
    assert (summary["acceptable_fraction"], summary["heart_rate"]["mean_bpm"]) == (0, None)
    assert summary["activity"]["recorded_s"] == pytest.approx(78, abs=1)


def test_hum_and_handling_give_no_heart_rate_wherever_the_windows_fall(exports):
    ecg = next(lead.data for lead in edfio.read_edf(exports / "faros.edf").signals if "ECG" in lead.label)
    assert sum(beatgate.assess(ecg[first:], 500).windows.acceptable.sum() for first in range(0, 5000, 125)) == 0
