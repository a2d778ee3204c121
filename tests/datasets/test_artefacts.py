from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from beatgate.datasets import AnnotatedRecord, ArtefactStress
from beatgate.datasets.artefacts import artefacts
from beatgate.datasets.noise import qrs_height
from beatgate_synth import RHYTHMS
from helpers import clean_ecg

FS = 250


def record(name, duration_s=60, fs=FS, **settings):
    made = clean_ecg(duration_s, fs, **settings)
    return AnnotatedRecord(name, made.ecg, fs, made.beats_s, patient=name)


def dataset(*records):
    return SimpleNamespace(records=lambda split: records)


def with_burst(quiet):
    """Six seconds of noise from 22 s, within the band of the QRS."""
    hiss = np.random.default_rng(0).standard_normal(len(quiet.ecg))
    burst = signal.sosfiltfilt(signal.butter(4, [6, 20], "band", fs=FS, output="sos"), hiss)
    burst *= (np.abs(np.arange(len(burst)) / FS - 25) < 3) * np.ptp(quiet.ecg) / burst.std()
    return replace(quiet, ecg=quiet.ecg + burst), burst


def test_a_burst_is_lifted_off_its_heart():
    donor, burst = with_burst(record("donor"))
    found = dict(artefacts(donor))
    assert 20 in found and set(found) <= {15, 20, 25}
    assert np.corrcoef(found[20], burst[20 * FS : 30 * FS])[0, 1] > 0.97
    assert not found[20][:FS].any() and not found[20][9 * FS :].any()


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_an_odd_heart_is_no_artefact(rhythm):
    assert not [seed for seed in range(4) if list(artefacts(record("odd", rhythm=rhythm, seed=seed)))]


def test_a_run_of_other_beats_is_no_artefact():
    usual, fast = record("usual"), clean_ecg(10, heart_rate_bpm=160, morphology="wide", seed=5)
    ecg = np.r_[usual.ecg[: 30 * FS], fast.ecg * np.ptp(usual.ecg) / np.ptp(fast.ecg), usual.ecg[40 * FS :]]
    outside_s = usual.beats_s[np.abs(usual.beats_s - 35) > 5]
    for beats_s in (np.r_[outside_s, 30 + fast.beats_s], outside_s):  # annotated or not
        assert not list(artefacts(replace(usual, ecg=ecg, beats_s=beats_s)))


@pytest.mark.parametrize("fs", [130, 360])
def test_artefacts_are_laid_over_validation_records_at_the_stated_level(fs):
    heart = record("heart", 30, fs, seed=2)
    stress = ArtefactStress(dataset(heart), dataset(with_burst(record("donor"))[0]), snrs_db=[6, -6])
    mixes = list(stress.records("val"))
    assert [mix.snr_db for mix in mixes] == [6, -6]
    power = qrs_height(heart.ecg, heart.beats_s, fs) ** 2 / 8
    for mix in mixes:
        assert 10 * np.log10(power / np.var(mix.ecg - heart.ecg)) == pytest.approx(mix.snr_db, abs=0.5)
        assert np.array_equal(mix.beats_s, heart.beats_s)
        assert {span.name for span in mix.noise} == {"donor"}
    assert not list(stress.records("train")) and not list(stress.records("test"))


def test_quiet_flat_and_short_records_give_no_mixes():
    quiet, loud = record("quiet"), with_burst(record("donor"))[0]
    short = replace(quiet, ecg=quiet.ecg[: 5 * FS], beats_s=quiet.beats_s[:4])
    donors = dataset(quiet, replace(quiet, ecg=np.zeros(len(quiet.ecg))), short)
    assert not list(ArtefactStress(dataset(quiet), donors).records("val"))
    assert not list(ArtefactStress(dataset(short), dataset(loud)).records("val"))
