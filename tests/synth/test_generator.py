import numpy as np
import pytest
from scipy import signal

from beatgate_synth import (
    DISORDERS,
    MORPHOLOGIES,
    NOISES,
    RHYTHMS,
    Phase,
    RecordedNoise,
    generate,
    make_waveform,
    scripts,
    simulate,
)
from helpers import clean_ecg


def test_a_seed_fixes_the_signal():
    assert np.array_equal(generate(seed=3).ecg, generate(seed=3).ecg)
    assert not np.array_equal(generate(seed=3).ecg, generate(seed=4).ecg)


def test_any_seed_rate_and_length_gives_finite_ecg_and_ordered_beats():
    rng = np.random.default_rng(0)
    for seed in range(150):
        duration_s, fs = rng.uniform(0.5, 30), rng.uniform(60, 1200)
        made = generate(duration_s, fs, seed=seed)
        assert len(made.ecg) == round(duration_s * fs) and np.isfinite(made.ecg).all()
        assert np.all(np.diff(made.beats_s) > 0.23) and np.all((made.beats_s >= 0) & (made.beats_s < duration_s + 0.01))


def test_beats_sit_on_the_r_peak():
    made = clean_ecg(20, 2000)
    for beat in np.rint(made.beats_s[1:-1] * 2000).astype(int):
        assert abs(np.argmax(made.clean[beat - 100 : beat + 100]) - 100) <= 3


def test_beats_sit_on_a_tall_r_wave_that_a_deeper_s_follows():
    checked = 0
    for seed in range(20):
        made = clean_ecg(5, 1000, morphology="deep_s", seed=seed)
        qrs = made.clean[round(made.beats_s[1] * 1000) - 40 :][:150]
        if 0.7 < qrs[: qrs.argmin()].max() / -qrs.min() < 1:
            assert abs(qrs[: qrs.argmin()].argmax() - 40) <= 3
            checked += 1
    assert checked >= 3


def test_qrs_width_does_not_follow_the_rate():
    def width_ms(rate_bpm):
        made = (clean_ecg(5, 1000, heart_rate_bpm=rate_bpm, seed=seed) for seed in range(25))
        tops = [m.clean[round(m.beats_s[1] * 1000) - 40 :][:80] for m in made]
        return np.median([np.sum(top > top[40] / 2) for top in tops])

    assert width_ms(40) == pytest.approx(width_ms(160), rel=0.25)


@pytest.mark.parametrize("noise", [*NOISES, "recorded"])
def test_noise_has_the_stated_snr(noise):
    recorded = RecordedNoise([np.random.default_rng(0).standard_normal(500)], 360)
    made = clean_ecg(10, noise=noise, snr_db=-4, recorded_noise=recorded)
    assert 10 * np.log10(made.clean.var() / (made.ecg - made.clean).var()) == pytest.approx(-4)


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_is_at_its_frequency(hz):
    made = clean_ecg(10, 500, noise=f"mains_{hz}")
    frequencies, power = signal.periodogram(made.ecg - made.clean, 500)
    assert frequencies[power.argmax()] == pytest.approx(hz, abs=0.2)


def test_rhythms_differ_as_named():
    rr_s = {rhythm: np.diff(clean_ecg(120, rhythm=rhythm).beats_s) for rhythm in RHYTHMS}
    assert rr_s["sinus"].mean() == pytest.approx(60 / 72, rel=0.03)
    assert np.diff(rr_s["fibrillation"]).std() > 0.12
    assert rr_s["pauses"].max() > 1.5 * np.median(rr_s["pauses"])
    assert np.corrcoef(rr_s["bigeminy"][1:], rr_s["bigeminy"][:-1])[0, 1] < -0.4
    assert {clean_ecg(5, morphology=name).morphology for name in MORPHOLOGIES} == set(MORPHOLOGIES)


@pytest.mark.parametrize("seed", range(4))
def test_disorders_differ_as_named(seed):
    made = {rhythm: clean_ecg(240, rhythm=rhythm, seed=seed) for rhythm in DISORDERS}
    rr_s, usual_s = {rhythm: np.diff(each.beats_s) for rhythm, each in made.items()}, 60 / 72
    assert rr_s["sinus_arrest"].max() > 3 and rr_s["standstill"].max() > 3
    assert min(rr_s[name].max() for name in ("second_degree_block", "failed_capture")) > 1.6 * usual_s
    assert rr_s["complete_block"].min() > 1.05 and rr_s["complete_block"].std() < 0.03 * rr_s["complete_block"].mean()
    assert rr_s["interpolated"].min() < 0.6 * usual_s and rr_s["interpolated"].max() < 1.3 * usual_s
    assert np.maximum(rr_s["ventricular_runs"][1:], rr_s["ventricular_runs"][:-1]).min() < 0.6
    assert not len(made["ventricular_fibrillation"].beats_s)
    hz, power = signal.welch(made["ventricular_fibrillation"].clean, 250, nperseg=1000)
    assert 2.5 < hz[power.argmax()] < 9


def test_p_waves_go_on_in_standstill_and_not_in_sinus_arrest():
    def waves_per_minute(rhythm):
        made = clean_ecg(240, rhythm=rhythm)
        longest = np.diff(made.beats_s).argmax()
        gap = made.clean[round(250 * made.beats_s[longest]) + 150 : round(250 * made.beats_s[longest + 1]) - 100]
        return len(signal.find_peaks(np.abs(gap), prominence=0.02, distance=100)[0]) / len(gap) * 250 * 60

    assert waves_per_minute("standstill") == pytest.approx(72, rel=0.15) and waves_per_minute("sinus_arrest") == 0


@pytest.mark.parametrize(("kind", "low_hz", "high_hz"), [("pulse", 0.5, 6), ("pressure", 0.5, 6), ("breathing", 0, 1)])
def test_other_waveforms_have_their_own_pace(kind, low_hz, high_hz):
    waves = np.array([make_waveform(np.random.default_rng(seed), kind, 7500, 250) for seed in range(20)])
    hz, power = signal.periodogram(waves, 250)
    assert low_hz < np.median(hz[power.argmax(axis=1)]) < high_hz


@pytest.mark.parametrize("settings", [{"rhythm": "x"}, {"noise": "x"}, {"heart_rate_bpm": 900}, {"fs": 0}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValueError, match=r"unknown|must"):
        generate(**settings)


def test_a_script_gives_its_rate_steps_and_gravity():
    made = simulate([Phase("sitting", 60, 60), Phase("walking", 120, 120, 20, 90)], variability=0)
    assert made.steps == 180
    assert made.hr_bpm[80] == pytest.approx(120 - 60 / np.e)
    assert 60 / np.diff(made.beats_s)[[5, -1]] == pytest.approx([60, 120], abs=0.5)
    assert np.linalg.norm(made.acceleration_g[:1000], axis=1).mean() == pytest.approx(1, abs=0.01)
    assert sum(phase.duration_s for phase in scripts.days(1.5)) == 1.5 * 86400
