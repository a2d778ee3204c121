"""Beat labels, irregular stretches and pauses, and the HRV that follows from them."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import wfdb

from beatgate import analyze, assess
from beatgate.datasets.rhythm_edits import insert_pause
from beatgate.io.annotations import BEAT_SYMBOLS
from beatgate.physiology import Intervals, correct_intervals
from helpers import ROOT, clean_ecg, write_columns, write_wfdb


def analysed(tmp_path, ecg, fs=250, out=None, **options):
    np.save(tmp_path / "a.npy", ecg)
    return analyze(tmp_path / "a.npy", out, fs=fs, **options)


def rmssd_ms(rr_ms):
    return np.sqrt(np.nanmean(np.diff(rr_ms) ** 2))


# Under half of the intervals of 208 lie between normal beats.
@pytest.mark.parametrize(("record", "normal_ms"), [("119", 35), ("208", None)])
def test_recorded_ectopy_is_labelled_and_left_out(data, record, normal_ms):
    result, notes = analyze(data("mitdb") / f"{record}.hea"), wfdb.rdann(str(data("mitdb") / record), "atr")
    is_beat = np.isin(notes.symbol, list(BEAT_SYMBOLS))
    beats = result.beats[result.beats.label != "uncertain"]
    symbols = np.array(notes.symbol)[is_beat][
        np.abs(beats.time_s.to_numpy()[:, None] - notes.sample[is_beat] / 360).argmin(axis=1)
    ]
    assert (
        np.mean(beats.label[symbols == "V"] != "normal") > 0.97
        and np.mean(beats.label[symbols == "N"] == "normal") > 0.9
    )
    assert result.summary["hrv"]["rmssd_ms"] == (normal_ms and pytest.approx(normal_ms, abs=7))
    assert result.summary["rhythm"]["irregular_fraction"] < 0.1


def test_the_manuals_example_is_right_on_an_ectopic_record(data):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/heart.md").read_text("utf-8"), re.S)[1]
    ecg, printed = wfdb.rdrecord(str(data("mitdb") / "119")).p_signal[:, 0], []
    exec(re.sub(r"(?m)^made = .*", "", example), {"made": SimpleNamespace(ecg=ecg, fs=360), "print": printed.append})
    assert printed == [pytest.approx(35, abs=5)]
    found = assess(ecg, 360, task="rr")  # and by timing alone
    assert rmssd_ms(
        correct_intervals(Intervals.from_beats(found.beats, found.windows.acceptable)).intervals.rr_ms
    ) == pytest.approx(35, abs=8)


def test_recorded_fibrillation_is_found_from_its_intervals(data):
    table = pd.read_csv(data("afdb-rr") / "04746.csv")
    irregular, is_fibrillation = correct_intervals(Intervals.from_rr(table.rr_ms)).irregular, table.rhythm == "AFIB"
    assert irregular[is_fibrillation].mean() > 0.9 and irregular[~is_fibrillation].mean() < 0.05


@pytest.mark.parametrize("name", ["nsr001", "chf202"])
def test_a_recorded_day_gives_24_hour_hrv(data, name):
    assert 20 < analyze(data("day-rr") / f"{name}.txt").summary["hrv_24h"]["sdnn24_ms"] < 250


@pytest.mark.parametrize("morphology", ["normal", "wide"])
def test_a_steady_heart_keeps_its_hrv(tmp_path, morphology):
    made = clean_ecg(120, morphology=morphology, snr_db=15)
    result = analysed(tmp_path, made.ecg)
    assert set(result.beats.label) == {"normal"} and not result.beats.irregular.any() and not result.summary["notes"]
    assert result.summary["hrv"]["rmssd_ms"] == pytest.approx(rmssd_ms(1000 * np.diff(made.beats_s)), abs=1.5)


@pytest.mark.parametrize("beats_a_breath", [4, 5.5, 10])
def test_deep_breathing_is_normal(beats_a_breath):
    rng = np.random.default_rng(0)
    rr_ms = (
        1000 + 170 * np.sin(np.cumsum(rng.lognormal(0, 0.1, 600)) * 2 * np.pi / beats_a_breath) + rng.normal(0, 15, 600)
    )
    assert correct_intervals(Intervals.from_rr(rr_ms)).corrected.mean() < 0.02


@pytest.mark.parametrize("pattern", [[550, 1150], [850, 550, 1150]], ids=["bigeminy", "trigeminy"])
def test_ectopy_in_a_pattern_is_not_irregular(pattern):
    rr_ms = np.tile(pattern, 200) + np.random.default_rng(0).normal(0, 15, 200 * len(pattern))
    correction = correct_intervals(Intervals.from_rr(rr_ms))
    assert (
        np.array_equal((correction.labels == "premature")[3:-3], (rr_ms < 700)[3:-3]) and not correction.irregular.any()
    )


def test_fibrillation_and_pacing_get_no_hrv(tmp_path):
    for rhythm, key in (("fibrillation", "irregular_fraction"), ("paced", "paced_fraction")):
        summary = analysed(tmp_path, clean_ecg(180, 500, rhythm=rhythm, snr_db=30, seed=3).ecg, 500).summary
        assert summary["rhythm"][key] > 0.85 and summary["heart_rate"]["mean_bpm"] == pytest.approx(72, rel=0.15)
        assert set(summary["hrv"].values()) == {None} and rhythm in summary["unavailable"]["hrv.rmssd_ms"]


@pytest.mark.parametrize(("record", "is_paced"), [("74", True), ("34", True), ("1", False), ("100", False)])
def test_recorded_pacing_spikes_are_marked(data, record, is_paced):
    labels = analyze(data("ludb") / f"data/{record}.hea", lead="ii").beats.label
    assert (np.mean(labels == "paced") > 0.7) == is_paced


def test_a_pause_is_listed_and_lost_signal_is_not(tmp_path):
    made = clean_ecg(90)
    ecg, beats_s = insert_pause(np.random.default_rng(1), made.ecg, 250, made.beats_s, 4)
    ecg[80 * 250 : 85 * 250], longest = np.nan, np.diff(beats_s).argmax()
    expected = [
        pytest.approx({"start_s": beats_s[longest], "duration_s": np.diff(beats_s).max(), "at_least": False}, abs=0.02)
    ]
    assert analysed(tmp_path, ecg).summary["rhythm"]["pauses"] == expected
    from_intervals = analyze(write_columns(tmp_path / "b.csv", "time_s", beats_s.round(3))).summary
    assert from_intervals["rhythm"]["pauses"] == [] and from_intervals["rhythm"]["pause_count"] is None
    assert from_intervals["hrv"]["rmssd_ms"] < 60 < from_intervals["heart_rate"]["min_bpm"]


@pytest.mark.parametrize("then", ["end", "noise", "missing"])
def test_asystole_that_runs_out_of_sight_lasts_at_least_what_is_seen(tmp_path, then):
    made, rng = clean_ecg(40), np.random.default_rng(0)
    last_s = made.beats_s[-2]
    beating = made.ecg[: round(250 * (last_s + 0.55))]
    after = {"end": [], "noise": rng.normal(0, 1, 5000), "missing": np.full(5000, np.nan)}[then]
    ecg = np.r_[beating, beating[-1] + rng.normal(0, 0.01, 44 * 250), after]
    expected = {"start_s": last_s, "duration_s": 44.5, "at_least": True}
    assert analysed(tmp_path, ecg).summary["rhythm"]["pauses"] == [pytest.approx(expected, abs=1)]


def test_the_time_before_the_electrodes_are_on_is_no_pause(tmp_path):
    rng, made = np.random.default_rng(0), clean_ecg(40)
    handled = np.tile(10 * np.exp(-np.arange(500) / 100), 3)
    unattached = np.r_[handled, np.zeros(3800)] + rng.normal(0, 0.002, 5300)
    ecg = np.r_[unattached, made.ecg - made.ecg[0]]
    assert analysed(tmp_path, ecg).summary["rhythm"]["pauses"] == []


@pytest.mark.parametrize("fault", ["line", "saturation", "noise"])
def test_what_hides_the_beats_is_no_pause(tmp_path, fault):
    ecg, rng = clean_ecg(60).ecg, np.random.default_rng(0)
    ecg[6000:7500] = {
        "line": np.linspace(ecg[6000], ecg[7500], 1500),
        "saturation": 6 * np.exp(-np.arange(1500) / 500) + rng.normal(0, 0.01, 1500),
        "noise": rng.normal(0, 2, 1500),
    }[fault]
    summary = analysed(tmp_path, ecg).summary
    assert summary["rhythm"]["pauses"] == [] and summary["heart_rate"]["min_bpm"] > 65
    assert summary["intervals"]["corrected_fraction"] > 1 / 7  # the rejected window


def test_a_run_of_atrial_beats_stays_out_of_hrv():
    rr_ms = np.r_[[800] * 100, [400] * 140, [800] * 100] + np.random.default_rng(0).normal(0, 10, 340)
    assert np.nanstd(correct_intervals(Intervals.from_rr(rr_ms)).intervals.rr_ms) == pytest.approx(10, abs=2)


def test_athletes_sinus_arrhythmia_is_not_irregular(data):
    for _, test in pd.read_csv(data("actes") / "test_measure.csv").dropna(subset="RR").groupby("ID"):
        assert correct_intervals(Intervals.from_rr(test.RR)).irregular.mean() < 0.01


def test_every_lead_is_used_and_named(tmp_path):
    ecg = clean_ecg(60).ecg
    first, second = ecg.copy(), -ecg
    first[7600:], second[:4900] = np.nan, np.nan
    result = analyze(write_wfdb(tmp_path, "a", np.c_[first, second], 250, ("I", "II")), tmp_path / "out")
    assert result.windows.acceptable.all() and result.windows.lead[[0, 5]].tolist() == ["I", "II"]
    assert result.summary["rhythm"]["ectopic_fraction"] == result.summary["intervals"]["corrected_fraction"] == 0


def test_ventricular_fibrillation_is_an_episode_and_no_pause_and_still_worn(tmp_path):
    ecg = np.r_[
        clean_ecg(30).ecg, clean_ecg(60, rhythm="ventricular_fibrillation").ecg, clean_ecg(30).ecg, np.zeros(100_000)
    ]
    summary = analysed(tmp_path, ecg).summary
    assert summary["time"]["wear_s"] == 120 and summary["rhythm"]["pauses"] == []
    assert summary["rhythm"]["ventricular_episodes"] == [{"start_s": 30, "duration_s": 60}]


@pytest.mark.parametrize(("true_fs", "given_fs"), [(200, 500), (500, 200), (250, 8000), (250, 250)])
def test_a_wrong_sampling_rate_is_usually_noted_and_the_true_one_never(tmp_path, true_fs, given_fs):
    hearts = [clean_ecg(max(30 * given_fs / true_fs, 60), true_fs, seed=seed).ecg for seed in range(8)]
    notes = [note for ecg in hearts for note in analysed(tmp_path, ecg, given_fs).summary["notes"]]
    assert len(notes) >= 5 if given_fs != true_fs else not notes
    for note in notes:
        assert note.startswith("Check --fs") and ("higher" if true_fs < given_fs else "lower") not in note


def test_the_files_for_other_tools(tmp_path):
    ecg = np.r_[clean_ecg(330, rhythm="ectopy").ecg, np.full(2500 * 30, np.nan), clean_ecg(30).ecg]
    markers = write_columns(tmp_path / "m.csv", "start_s,stop_s,label", ["30,200,=rest"])
    beats = analysed(tmp_path, ecg, out=tmp_path / "out", markers=markers).beats
    notes = wfdb.rdann(str(tmp_path / "out/beats"), "atr")
    assert notes.fs == 250 and notes.sample / 250 == pytest.approx(beats.time_s, abs=0.0021)
    assert np.array_equal(np.array(notes.symbol) == "N", beats.label == "normal") and len(set(notes.symbol)) > 1

    normal, table = (pd.read_csv(tmp_path / "out" / name) for name in ("nn.csv", "hrv.csv"))
    assert table[["kind", "start_s"]].to_numpy().tolist() == [
        ["5_min", 0],
        ["5_min", 300],
        ["5_min", 600],
        ["marker", 30],
    ]
    for row in table.itertuples():
        assert row.sdnn_ms == pytest.approx(
            normal.nn_ms[normal.time_s.between(row.start_s, row.stop_s)].std(), abs=0.01
        )
    assert table.label[3] == "'=rest" and "needs" in table.reason[2]
