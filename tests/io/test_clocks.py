"""Damage to a table's time never changes its sampling rate."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import beatgate
from beatgate import BeatgateError
from beatgate.quality.windowing import Windower
from helpers import clean_ecg, write_columns

START = datetime(2026, 3, 14, 9, 30)
DAMAGE = ["steps back", "all twice", "block twice", "packets twice", "reversed", "swapped"]


def damaged(rng, kind, times_s, values):
    rows, at, size = np.arange(len(values)), 25 * rng.integers(40, 100), 25 * rng.integers(4, 30)
    if kind == "steps back":
        return times_s - (rows >= at) * rng.uniform(1, 8), values
    rows = {
        "all twice": np.repeat(rows, 2),
        "block twice": np.r_[rows[:at], rows[at - size :]],
        "packets twice": np.repeat(rows.reshape(-1, 25), 2, axis=0).ravel(),
        "reversed": rows[::-1],
        "swapped": np.r_[rows[: at - size], rows[at : at + size], rows[at - size : at], rows[at + size :]],
    }[kind]
    return times_s[rows], values[rows]


@pytest.mark.parametrize("stamping", ["exact", "rounded", "jitter", "packets"])
@pytest.mark.parametrize("kind", DAMAGE)
def test_ecg_comes_back_whole_with_a_note_or_is_refused(tmp_path, kind, stamping):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        fs, values = rng.choice([125, 130.6, 250, 360, 512]), rng.standard_normal(6000).round(3)
        times_s = {
            "exact": np.arange(6000) / fs,
            "rounded": (np.arange(6000) / fs).round(3),
            "jitter": np.arange(6000) / fs + rng.uniform(0, 0.7 / fs, 6000),
            "packets": np.repeat(np.arange(0, 6000, 25) / fs, 25),
        }[stamping]
        path = write_columns(tmp_path / "a.csv", "time_s,ecg", *damaged(rng, kind, 100 + times_s, values))
        if kind == "swapped":
            with pytest.raises(BeatgateError, match="out of order"):
                beatgate.read(path)
            continue
        recording = beatgate.read(path)
        assert recording.fs == pytest.approx(fs, rel=1e-3) and len(recording.notes) == 1
        assert recording.ecg == pytest.approx(values)


@pytest.mark.parametrize("kind", ["steps back", "all twice", "block twice", "reversed"])
def test_intervals_come_back_whole_with_a_note(tmp_path, kind):
    rng = np.random.default_rng(0)
    rr_ms = rng.normal(900, 30, 4000).round()
    times_s, values = damaged(rng, kind, np.cumsum(rr_ms) / 1000, rr_ms)
    stamps = [(START + timedelta(seconds=at_s)).isoformat() for at_s in times_s]
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "timestamp,rr_ms", stamps, values))
    end_s, read_ms = recording.intervals
    assert read_ms[np.isfinite(read_ms)] == pytest.approx(rr_ms) and len(recording.notes) == 1
    assert end_s[-1] == pytest.approx(rr_ms[1:].sum() / 1000, abs=1)
    assert recording.start == START + timedelta(milliseconds=rr_ms[0])


def test_damage_and_pauses_on_the_borders_of_blocks(tmp_path):
    values = np.random.default_rng(0).integers(2000, size=320_000)
    times_ms = 4 * np.arange(len(values)) + 60_000 * (np.arange(len(values)) >= 200_000)
    rows = np.r_[np.arange(100_010), np.arange(99_000, len(values))]
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "time_ms,ecg", times_ms[rows], values[rows]))
    np.testing.assert_array_equal(recording.ecg, np.insert(values.astype(float), 200_000, np.full(15_000, np.nan)))
    assert recording.fs == 250 and recording.notes == ["1010 rows repeat earlier ones, and are left out."]


@pytest.mark.parametrize(("form", "rows", "given"), [("%d/%m/%Y %H:%M", 3750, 125), ("%d/%m/%Y %H:%M:%S", 3750, None)])
def test_coarse_stamps(tmp_path, form, rows, given):
    stamps = [(START + timedelta(seconds=45.3 + n / 125)).strftime(form) for n in range(rows)]
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "time,ecg", stamps, np.arange(rows) % 97), fs=given)
    assert recording.fs == pytest.approx(125, rel=1e-3) and len(recording.ecg) == rows


def test_a_long_gap_is_not_read_and_changes_no_window(tmp_path, monkeypatch):
    ecg = clean_ecg(65).ecg.round(4)
    times_s = np.arange(len(ecg)) / 250 + 3003 * (np.arange(len(ecg)) >= 8000)
    path = write_columns(tmp_path / "a.csv", "time_s,ecg", times_s, ecg)
    whole, skip, skipped = beatgate.assess(beatgate.read(path).ecg, 250), Windower.skip_missing, []
    monkeypatch.setattr(Windower, "skip_missing", lambda self, samples: skipped.append(samples) or skip(self, samples))
    result = beatgate.analyze(path)
    assert sum(skipped) > 2900 * 250 and result.windows.reason.tolist() == whole.windows.reason.tolist()
    assert result.beats.time_s.to_numpy() == pytest.approx(whole.beats, abs=1e-3)


def test_signal_that_was_not_judged_is_not_accepted(tmp_path):
    np.save(tmp_path / "a.npy", np.r_[clean_ecg(10.4).ecg, np.random.default_rng(0).standard_normal(2300)])
    summary = beatgate.analyze(tmp_path / "a.npy", fs=250).summary
    assert (summary["acceptable_fraction"], summary["time"]["unjudged_s"]) == pytest.approx((10 / 19.6, 9.6))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M", "days"])
def test_coarse_stamps_put_no_breaks_among_intervals(tmp_path, spelling):
    rr_ms = np.random.default_rng(0).normal(930, 40, 400).round()
    times = (pd.Timestamp("2026-03-14 09:30") + pd.to_timedelta(np.cumsum(rr_ms) - rr_ms[0], "ms")).floor("s")
    stamps = (
        (times - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D") if spelling == "days" else times.strftime(spelling)
    )
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "time,rr_ms", stamps, rr_ms))
    assert recording.intervals[1] == pytest.approx(rr_ms) and recording.start.isoformat() == "2026-03-14T09:30:00"


@pytest.mark.parametrize("step_s", [0.004, 1, 30.5])
def test_the_times_of_samples_are_not_taken_for_beats(tmp_path, step_s):
    with pytest.raises(BeatgateError, match="only times"):
        beatgate.read(write_columns(tmp_path / "a.csv", "time_s", step_s * np.arange(300)))
