import inspect

import numpy as np
import pytest
import yaml
from scipy import signal

from beatgate.beats.matching import paired
from beatgate.config import build
from beatgate.paths import packaged
from beatgate.training import transforms
from beatgate.training.transforms import AddNoise, Compose, Examples, OneOf, Recipe, Transform
from beatgate_synth.motion import footfalls, through_other_electrodes
from helpers import TINY, TINY_BEAT_FINDER, clean_ecg

FS = 256.0
TIME_S = np.arange(round(17 * FS)) / FS
BEATS_S = np.arange(0.5, 16.5)
KEEP_BEATS = [
    *(
        "AddNoise",
        "AlignTargets",
        "HideAcceleration",
        "CoarseConverter",
        "Echo",
        "Equaliser",
        "GainDrift",
        "GaussianNoise",
        "HighPass",
    ),
    *("Invert", "LowPass", "Offset", "PhaseTurn", "Scale", "Sine"),
]
MOVE_BEATS = ["CompleteBlock", "Crop", "DroppedBeats", "EctopicBeats", "Pause"]
HIDE_BEATS = ["Dropout", "Overload", "Saturation"]
REPLACE_THE_HEART = ["HissAlone", "NoiseAlone", "OpenLead"]


def spikes(count=60, frame_samples=None):
    """Rows of narrow QRS complexes, which a plain peak finder sees."""
    ecg = np.exp(-0.5 * ((TIME_S - BEATS_S[:, None]) / 0.012) ** 2).sum(axis=0)
    examples = Examples.of(np.tile(ecg, (count, 1)), np.tile(np.r_[BEATS_S, np.full(16, np.nan)], (count, 1)), FS)
    examples.frame_samples = frame_samples or len(TIME_S)
    banks = dict.fromkeys(("mixed", "lifelike"), lambda rng, rows: rng.normal(0, 0.05, (rows, examples.frame_samples)))
    examples.noise_banks = banks
    return examples


def transformed(name, examples=None, **settings):
    examples = examples or spikes(frame_samples=round(10 * FS) if name == "Crop" else None)
    getattr(transforms, name)(**settings)(examples, np.random.default_rng(0))
    return examples


def shown_beats_s(ecg, least=0.2):
    size = np.abs(ecg - signal.medfilt(ecg, 127))
    return signal.find_peaks(size, least * size.max(), distance=0.25 * FS)[0] / FS


def assert_targets_are_the_shown_beats(examples, tolerance_s, least=0.2):
    for row, ecg in enumerate(examples.ecg):
        shown_s, targets_s = shown_beats_s(ecg, least), examples.row_beats_s(row)
        is_target, is_shown = paired(shown_s, targets_s, tolerance_s)
        unmatched_s = np.r_[shown_s[~is_target], targets_s[~is_shown]]
        assert not np.any((unmatched_s > 0.3) & (unmatched_s < len(ecg) / FS - 0.3)), (row, unmatched_s)


def test_every_transform_is_tested_for_its_targets():
    classes = [kind for _, kind in inspect.getmembers(transforms, inspect.isclass) if issubclass(kind, Transform)]
    leaves = {kind.__name__ for kind in classes if kind is not Transform and not issubclass(kind, Compose)}
    assert leaves == {*KEEP_BEATS, *MOVE_BEATS, *HIDE_BEATS, *REPLACE_THE_HEART, "AddMotion"}


@pytest.mark.parametrize("name", [*KEEP_BEATS, *MOVE_BEATS, *HIDE_BEATS, *REPLACE_THE_HEART, "AddMotion"])
def test_a_transform_works_on_plain_examples_with_its_defaults(name):
    made = clean_ecg(12, 200)
    examples = transformed(name, Examples.of(np.tile(made.ecg, (3, 1)), np.tile(made.beats_s, (3, 1)), 200))
    assert examples.ecg.shape == (3, 2400) and np.isfinite(examples.ecg).all()


@pytest.mark.parametrize("name", KEEP_BEATS)
def test_a_change_of_shape_or_noise_leaves_the_targets_on_their_beats(name):
    examples = transformed(name)
    assert examples.beats_s[:, :16] == pytest.approx(np.tile(BEATS_S, (60, 1)), abs=0.002)
    assert_targets_are_the_shown_beats(examples, 0.07, least=0.2 if name == "GainDrift" else 0.35)
    assert examples.has_ecg.all() and not examples.hides_beats.any()


def test_a_very_slow_escape_rhythm_leaves_a_heart_with_few_targets():
    examples = transformed("CompleteBlock", escape_bpm=(4.5, 6))
    assert set(np.isfinite(examples.beats_s).sum(axis=1)) == {1, 2} and examples.has_ecg.all()
    assert_targets_are_the_shown_beats(examples, 0.02, least=0.5)


@pytest.mark.parametrize("name", MOVE_BEATS)
def test_targets_follow_beats_that_move_come_or_go(name):
    examples = transformed(name, **{"size": (1, 1)} if name == "EctopicBeats" else {})
    if name == "EctopicBeats":  # their T waves are as tall as a spike
        for row, added in enumerate(examples.ecg - spikes().ecg):
            new_s = np.setdiff1d(examples.row_beats_s(row), BEATS_S)
            age_s = TIME_S[np.abs(added) > 0.1][:, None] - new_s
            assert np.all(((age_s > -0.2) & (age_s < 0.6)).any(axis=1))
            assert all(np.ptp(added[np.abs(TIME_S - at_s) < 0.1]) > 0.4 for at_s in new_s)
    else:
        assert_targets_are_the_shown_beats(examples, 0.01)
    assert np.mean([not np.array_equal(examples.row_beats_s(row), BEATS_S) for row in range(60)]) > 0.8
    assert not examples.hides_beats.any()


@pytest.mark.parametrize("name", ["Dropout", "Overload"])
def test_a_beat_in_a_lost_stretch_is_no_target_and_fails_its_window(name):
    examples, at_beats = transformed(name), np.rint(BEATS_S * FS).astype(int)
    changed = examples.ecg != spikes().ecg
    is_target = np.isfinite(examples.beats_s[:, :16])
    assert not is_target[changed[:, at_beats - 5] & changed[:, at_beats + 5]].any()
    assert is_target[~changed[:, at_beats - 2] & ~changed[:, at_beats + 2]].all()
    assert np.array_equal(examples.hides_beats, ~is_target.all(axis=1)) and 10 < examples.hides_beats.sum() < 50


def test_saturation_hides_the_beats_on_a_swing_and_not_a_clipped_peak():
    examples = spikes()
    examples.ecg += (8 * np.exp(-0.5 * ((TIME_S - 8) / 1.5) ** 2) + 0.01 * np.sin(40 * TIME_S)).astype(np.float32)
    transformed("Saturation", examples)
    at_rail = examples.ecg == examples.ecg.max(axis=1, keepdims=True)
    buried = np.array([at_rail[:, np.abs(TIME_S - at_s) < 0.06].all(axis=1) for at_s in BEATS_S]).T
    barely = np.array([~at_rail[:, np.abs(TIME_S - at_s) < 0.04].all(axis=1) for at_s in BEATS_S]).T
    is_target = np.isfinite(examples.beats_s[:, :16])
    assert buried.sum() > 5 and not is_target[buried].any() and is_target[barely].all()


@pytest.mark.parametrize("name", REPLACE_THE_HEART)
def test_noise_in_place_of_a_heart_has_no_targets(name):
    examples = transformed(name, p=0.5)
    changed = (examples.ecg != spikes().ecg).any(axis=1)
    assert np.array_equal(changed, ~examples.has_ecg) and np.array_equal(changed, np.isnan(examples.beats_s[:, 0]))
    assert 15 < changed.sum() < 45


@pytest.mark.parametrize("strength", [0.5, 1, 2])
def test_strength_scales_the_share_and_the_size(strength):
    examples, noise = spikes(1000), AddNoise(p=0.4, level=(2, 2))
    Recipe(strength, group=OneOf(noise=noise))(examples, np.random.default_rng(0))
    added = (examples.ecg - spikes(1).ecg).std(axis=1)
    assert np.mean(added > 0) == pytest.approx(0.4 * strength, abs=0.04)
    assert added[added > 0].mean() == pytest.approx(0.1 * strength, rel=0.02)


@pytest.mark.parametrize("recipe", ["beatnet", "thesis"])
def test_a_strength_of_zero_changes_nothing(recipe):
    node = yaml.safe_load((packaged("conf") / f"augment/{recipe}.yaml").read_text())
    examples = spikes()
    build("augment", node | {"strength": 0})(examples, np.random.default_rng(0))
    assert np.array_equal(examples.ecg, spikes().ecg) and examples.has_ecg.all()


@pytest.mark.parametrize("model", [[], TINY_BEAT_FINDER], ids=["classifier", "beat finder"])
def test_preview_draws_a_sheet_and_trains_nothing(tmp_path, cli, model):
    assert cli("preview", *TINY, *model, f"output_dir={tmp_path}") == ""
    assert [(path.name, path.stat().st_size > 50_000) for path in tmp_path.glob("[!.]*")] == [("examples.png", True)]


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


def test_footfalls_repeat_at_their_pace_but_never_exactly():
    rng, likeness = np.random.default_rng(0), []
    for _ in range(100):
        noise = signal.detrend(footfalls(rng, len(TIME_S), FS))
        correlation = signal.correlate(noise, noise)[len(noise) - 1 :] / (noise @ noise)
        likeness.append(correlation[round(0.6 * FS) : round(2.4 * FS)].max())
    assert np.median(likeness) > 0.3
    assert max(likeness) < 0.9
