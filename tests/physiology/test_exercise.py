import numpy as np
import pytest

import beatgate
from beatgate.physiology import Intervals, Marker, find_bouts, measure_bouts, measure_movement, measure_topp
from beatgate.physiology.exponential import fit_exponential
from beatgate_synth import Phase, scripts, simulate
from helpers import write_columns

BOUT = [Phase("sitting", 300, 70), Phase("cycling", 300, 140, 20), Phase("sitting", 400, 70, 50)]


def respond(script, markers=(), with_movement=False, change=lambda beats_s: beats_s, variability=0):
    made = simulate(script, fs=50, variability=variability)
    intervals = Intervals.from_beats(change(made.beats_s))
    intervals.rr_ms[intervals.rr_ms > 3000] = np.nan
    movement = measure_movement(made.acceleration_g, 25) if with_movement else None
    return measure_bouts(find_bouts(intervals, movement, markers), intervals, movement, age_years=40)


@pytest.mark.parametrize("markers", [[], [Marker(300)], [Marker(300, 600, "bike")]])
def test_an_exponential_recovery_in_closed_form(markers):
    (response,) = respond(BOUT, markers)
    measures = response.measures
    assert measures["recovery_onset_s"] == pytest.approx(600, abs=3)
    assert (measures["baseline_bpm"], measures["peak_bpm"]) == pytest.approx((70, 140), abs=0.5)
    assert measures["recovery_tau_s"] == pytest.approx(50, rel=0.03)
    assert measures["reserve_pct"] == pytest.approx(100 * 70 / (180 - 70), abs=1)
    for at_s in (60, 120, 180):
        assert measures[f"hrr{at_s}_bpm"] == pytest.approx(70 * (1 - np.exp(-at_s / 50)), abs=1.5)
    slope = np.polyfit(np.arange(31), np.log(70 + 70 * np.exp(-np.arange(31) / 50)), 1)[0]
    assert (measures["t30_s"], measures["t30_slope_per_s"]) == pytest.approx((-1 / slope, slope), rel=0.04)


@pytest.mark.parametrize("fitness", [0.1, 0.5, 0.9])
def test_recovery_comes_back_from_noisy_raw_ecg(tmp_path, fitness):
    script = scripts.walk_test(fitness)
    made = simulate(script, seed=7, snr_db=-3)
    np.save(tmp_path / "ecg.npy", made.ecg)
    acc = write_columns(tmp_path / "acc.csv", "x,y,z", *made.acceleration_g.T.round(4))
    summary = beatgate.analyze(tmp_path / "ecg.npy", fs=250, acc=acc, acc_fs=25).summary
    (bout,) = summary["bouts"]
    assert (bout["exercise"], bout["rest"], bout["source"]) == ("walking", "sitting", "acceleration")
    assert bout["recovery_tau_s"] == pytest.approx(script[-1].tau_s, rel=0.1)
    assert bout["hrr120_bpm"] == pytest.approx(made.hr_bpm[610] - made.hr_bpm[730], abs=2)
    assert summary["activity"]["steps"] == pytest.approx(made.steps, rel=0.03)


def test_each_exclusion_is_named():
    marked = [Marker(300, 600)]
    flat = [Phase("sitting", 300, 70), Phase("cycling", 300, 73), Phase("sitting", 400, 70)]
    restless = [*BOUT[:2], *[Phase("sitting", 25, 80, 8), Phase("sitting", 25, 140, 8)] * 8]
    cases = {
        "no_response": respond(flat, marked),
        "irregular_recovery": respond(restless, marked),
        "too_little_signal": respond(BOUT, marked, change=lambda s: s[(s < 570) | (s > 680)]),
        "short_rest": respond(BOUT, [*marked, Marker(630, 700)]),
    }
    for reason, responses in cases.items():
        assert responses[0].excluded == reason and responses[0].measures["hrr120_bpm"].reason


def test_a_run_is_labelled_with_the_rest_that_follows():
    run = [Phase("standing", 200, 70), Phase("running", 200, 160)]
    for rest in ("walking", "standing", "lying"):
        response = respond([Phase("walking", 30, 70), *run, Phase(rest, 300, 90)], with_movement=True)[0]
        assert (response.bout.exercise, response.rest) == ("running", rest)


def test_rest_alone_has_no_bouts():
    assert respond([Phase("sitting", 1800, 65)], with_movement=True, variability=2) == []


def test_topp_recovers_its_time_constants():
    script = scripts.topp(0.5)
    made = simulate(script, fs=50)
    protocol = [Marker(start_s, label=phase.label) for phase, start_s in zip(script, made.starts_s, strict=True)]
    phases = measure_topp(Intervals.from_beats(made.beats_s), protocol)
    assert [phase.kind for phase in phases] == ["lying", "standing", *["steady", "load", "recovery"] * 2]
    for phase, truth in zip(phases, script, strict=True):
        if phase.kind in ("load", "recovery"):
            assert phase.measures["tau_low_s"] < phase.measures["tau_s"] < phase.measures["tau_high_s"]
            assert (phase.measures["tau_s"], phase.measures["end_bpm"]) == pytest.approx(
                (truth.tau_s, truth.hr_bpm), rel=0.05
            )
    assert phases[0].measures["lf_hf"] == pytest.approx(1.2**2 / (2.2**2 / 2), rel=0.5)
    assert phases[0].measures["steady_sd_bpm"] == pytest.approx((70 / 63) ** 2 * np.hypot(1.2, 2.2 / 2**0.5), rel=0.25)


def test_taus_interval_allows_for_slow_wander():
    from scipy.signal import lfilter

    rng, time_s = np.random.default_rng(0), np.arange(0, 300, 0.5)
    noises = lfilter([1], [1, -0.9], rng.normal(0, 0.8, (150, len(time_s))))
    intervals = np.array([fit_exponential(time_s, 70 + 50 * np.exp(-time_s / 40) + n).tau_interval_s for n in noises])
    assert 0.88 <= np.mean((intervals[:, 0] < 40) & (intervals[:, 1] > 40)) < 1


@pytest.mark.parametrize("rr_ms", [(850, 400, 850), (1500, 750, 1500)], ids=["tachycardia", "block"])
def test_a_step_in_rate_is_no_recovery(tmp_path, rr_ms):
    series_ms = np.concatenate([np.full(300_000 // ms, ms) for ms in rr_ms])
    series_ms = series_ms + np.random.default_rng(0).normal(0, 8, len(series_ms))
    summary = beatgate.analyze(write_columns(tmp_path / "a.csv", "rr_ms", series_ms)).summary
    assert [bout["excluded"] for bout in summary["bouts"]] == ["abrupt_change"]
    assert summary["recovery"]["median_hrr60_bpm"] is None
