import warnings

import neurokit2 as nk
import numpy as np
import pytest

from beatgate import BeatgateError
from beatgate.physiology import Intervals, Unavailable, correct_intervals, daily, hrv
from beatgate.physiology.rhythm import erratic


def wavy_ms(count=400, seed=0):
    beat = np.arange(count)
    return 850 + 30 * np.sin(beat / 2) + 25 * np.sin(beat / 9) + np.random.default_rng(seed).normal(0, 12, count)


def test_agrees_with_neurokit():
    rr_ms = wavy_ms()
    ours, given = hrv(rr_ms), {"RRI": rr_ms, "RRI_Time": np.cumsum(rr_ms) / 1000}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = nk.hrv_time(given).iloc[0].to_dict() | nk.hrv_nonlinear(given).iloc[0].to_dict()
    names = {
        "mean_nn_ms": "MeanNN",
        "median_nn_ms": "MedianNN",
        "sdnn_ms": "SDNN",
        "rmssd_ms": "RMSSD",
        "sdsd_ms": "SDSD",
    }
    names |= {"sd1_ms": "SD1", "sd2_ms": "SD2", "sd1_sd2": "SD1SD2", "ials": "IALS"}
    names |= {"porta_index_pct": "PI", "guzik_index_pct": "GI", "slope_index_pct": "SI", "area_index_pct": "AI"}
    for name, their_name in names.items():
        assert ours[name] == pytest.approx(theirs[f"HRV_{their_name}"], rel=1e-6), name
    assert ours["pnn50_pct"] == pytest.approx(theirs["HRV_pNN50"], rel=0.003)
    assert ours["pip_pct"] == pytest.approx(100 * theirs["HRV_PIP"], rel=0.006)
    entropy = nk.entropy_sample(rr_ms, dimension=2, tolerance=0.15 * rr_ms.std(ddof=1))[0]
    assert ours["sampen"] == pytest.approx(entropy, rel=1e-3)


def test_shape_agrees_with_scipy():
    from scipy import stats

    rr_ms = 600 + np.random.default_rng(0).gamma(4, 40, 300)
    assert [hrv(rr_ms)[name] for name in ("skewness", "kurtosis")] == pytest.approx(
        [stats.skew(rr_ms), stats.kurtosis(rr_ms)]
    )


def test_a_sine_has_half_its_squared_amplitude_in_its_band():
    time_s = np.arange(0, 600, 0.8)
    waves = {"vlf_ms2": (0.015, 20), "lf_ms2": (0.1, 30), "hf_ms2": (0.25, 15)}
    measures = hrv(800 + sum(size * np.sin(2 * np.pi * hz * time_s) for hz, size in waves.values()))
    for name, (_, size) in waves.items():
        assert measures[name] == pytest.approx(size**2 / 2, rel=0.04)
    assert (measures["lf_hf"], measures["lf_nu"]) == pytest.approx((4, 80), rel=0.04)


def test_patterns_in_closed_form():
    zigzag = hrv(np.tile([800, 860], 100))
    assert [zigzag[name] for name in ("pip_pct", "ials", "pss_pct", "pas_pct", "pnn50_pct")] == [100, 1, 100, 100, 100]
    assert (zigzag["com_up_down_pct"], zigzag["com_up_up_pct"], zigzag["sampen"]) == (50, 0, 0)
    saw = hrv(np.tile([800, 810, 820, 830], 500))  # three rises, one fall
    expected = {"gom_up_pct": 75, "com_up_up_pct": 50, "pip_pct": 50, "ials": 0.5, "pss_pct": 25, "pas_pct": 0}
    assert {name: saw[name] for name in expected} == pytest.approx(expected, abs=0.1)
    step = 2 * np.pi / 10  # a sine's plot is an ellipse, and each triangle has the same area
    assert hrv(800 + 50 * np.sin(step * np.arange(5000)))["ccm"] == pytest.approx(
        4 * np.sin(step / 2) ** 2 * np.sin(step) / np.pi, rel=0.01
    )


def test_nothing_spans_a_break():
    measures = hrv([*[600] * 100, np.nan, *[1000] * 100, 30000, *[700] * 100])
    assert (measures["rmssd_ms"], measures["sd1_ms"], measures["hf_ms2"]) == pytest.approx((0, 0, 0), abs=1e-6)
    assert isinstance(measures["lf_ms2"], Unavailable)
    rr_ms = Intervals.from_beats([1, 9.5, 10.5, 19.5, 20.5, 21.5, 45], [True, False, True, False, True]).rr_ms
    assert rr_ms == pytest.approx([8500, np.nan, np.nan, np.nan, 1000, np.nan], nan_ok=True)


@pytest.mark.parametrize("rr_ms", [[], [800], [np.nan], [np.nan, *[800] * 400], [800] * 400, [30000], [np.inf, -1, 0]])
def test_every_measure_is_a_number_or_has_a_reason(rr_ms):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        measures = hrv(correct_intervals(Intervals.from_rr(rr_ms)).intervals.rr_ms)
    assert measures.keys() == hrv(wavy_ms()).keys()
    assert all(np.isfinite(value) or value.reason for value in measures.values())
    if len(rr_ms) > 100:
        assert (measures["mean_nn_ms"], measures["rmssd_ms"], measures["sdnn_ms"]) == (800, 0, 0)


def test_seconds_are_refused():
    with pytest.raises(BeatgateError, match="milliseconds"):
        hrv([0.8, 0.9])


def test_missed_extra_and_ectopic_beats_are_left_out_and_do_not_bend_the_rate():
    beats_s = np.cumsum(wavy_ms()) / 1000
    spoiled_s = np.sort(np.r_[np.delete(beats_s, [100, 300]), beats_s[200] + 0.35, beats_s[300] - 0.25])
    correction = correct_intervals(Intervals.from_beats(spoiled_s))
    normal_ms = correction.intervals.rr_ms[~correction.corrected]
    assert np.isin(normal_ms, 1000 * np.diff(beats_s)).all() and 5 <= correction.corrected.sum() <= 6
    assert correction.for_rate.rr_ms == pytest.approx(850, abs=100)


def test_a_spectrum_bridges_single_odd_beats_and_no_longer_gap():
    beats_s = np.cumsum(wavy_ms()) / 1000
    spoiled_s = beats_s - 0.3 * (np.arange(400) % 40 == 20)
    whole, bridged = (hrv(correct_intervals(Intervals.from_beats(each)).intervals) for each in (beats_s, spoiled_s))
    assert (bridged["lf_ms2"], bridged["vlf_ms2"]) == pytest.approx((whole["lf_ms2"], whole["vlf_ms2"]), rel=0.1)
    assert bridged["hf_ms2"] == pytest.approx(whole["hf_ms2"], rel=0.2)
    assert isinstance(hrv(Intervals.from_beats(beats_s, np.arange(35) % 8 > 0))["lf_ms2"], Unavailable)


def test_dfa_agrees_with_neurokit():
    for rr_ms in (wavy_ms(3000), 800 + np.cumsum(np.random.default_rng(0).normal(0, 3, 3000))):
        assert hrv(rr_ms)["dfa_alpha1"] == pytest.approx(nk.fractal_dfa(rr_ms, scale=np.arange(4, 17))[0], abs=0.04)


def test_a_sound_rhythm_is_left_alone():
    for seed in range(10):
        assert correct_intervals(Intervals.from_rr(wavy_ms(seed=seed))).corrected.mean() < 0.02


def test_correction_keeps_time_in_order_whatever_it_is_given():
    rng = np.random.default_rng(0)
    for _ in range(100):
        rr_ms = rng.choice([np.nan, 0, 100, 400, 800, 800, 800, 810, 1600, 9000], rng.integers(60))
        intervals = correct_intervals(Intervals.from_rr(rr_ms)).for_rate
        assert np.all(np.diff(intervals.end_s) >= 0) and not np.any((intervals.rr_ms < 240) | (intervals.rr_ms > 3000))


def test_triggering_on_noise_is_dropped_but_a_sprint_is_not():
    noise_ms = np.random.default_rng(0).choice([270, 300, 350, 700], 80)
    rr_ms = np.r_[
        wavy_ms(300), noise_ms, wavy_ms(300), np.linspace(850, 330, 40), np.linspace(330, 850, 80), wavy_ms(200)
    ]
    dropped = erratic(rr_ms)
    assert dropped[300:380].mean() > 0.9 and not dropped[:290].any() and not dropped[390:].any()


def test_a_day_in_closed_form():
    intervals = Intervals.from_rr(np.repeat([1000.0, 600.0], [43200, 71999]))  # twelve hours each
    measures = daily.day_hrv(intervals)
    assert measures.pop("sdnn24_ms") == pytest.approx(400 * np.sqrt(3 / 8 * 5 / 8), rel=1e-4)
    assert list(measures.values()) == pytest.approx([200] * 5, abs=0.1)
    intervals.rr_ms[: 9 * 3600] = np.nan
    assert "16 h" in daily.day_hrv(intervals)["sdann_hr24_5min_ms"].reason


def test_the_extremes_use_every_accepted_window():
    assert daily.heart_rates(np.array([79, 81, np.nan, 62, 43])) == {"mean_bpm": 66.25, "min_bpm": 43, "max_bpm": 81}


def test_the_nights_five_minutes_are_those_without_ectopy():
    rr_ms = wavy_ms(1500)
    rr_ms[np.r_[0:600:3, 1050:1497:3]] -= 300
    rr_ms[np.r_[1:600:3, 1051:1498:3]] += 300
    night = daily.night_hrv(correct_intervals(Intervals.from_rr(rr_ms)).intervals, 10, np.ones(127, bool))
    assert 510 <= night["start_s"] <= 595 and night["rmssd_ms"] == pytest.approx(hrv(wavy_ms())["rmssd_ms"], rel=0.1)


@pytest.mark.parametrize("hz", [0.035, 0.04, 0.045, 0.15])
def test_the_bands_share_a_sines_power_out_once(hz):
    measures = hrv(1000 + 30 * np.sin(2 * np.pi * hz * np.arange(1200)))
    assert measures["vlf_ms2"] + measures["lf_ms2"] + measures["hf_ms2"] == pytest.approx(450, rel=0.03)


def test_positions_of_beats_are_refused():
    with pytest.raises(BeatgateError, match="positions of beats"):
        hrv(np.cumsum(np.random.default_rng(0).normal(290, 10, 300)))
