"""People's grades, a user's own folder, and any function as a quality index."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.io import savemat
from sklearn.metrics import average_precision_score

import beatgate
from beatgate import BeatgateError
from beatgate.datasets import AnnotatedRecord, ButQdb, Challenge2011, Challenge2017, Grade, RecordingFolder
from beatgate.datasets.grades import graded_clips
from beatgate.evaluation.graded import balanced_threshold, score_clips
from beatgate.evaluation.statistics import average_precision
from beatgate.quality.indices import INDICES
from beatgate.quality.selection import select_scorer
from helpers import clean_ecg, write_columns, write_wfdb


def verdicts(records):
    return [([(w.record, w.start_s) for w in clip.windows], clip.good) for clip in graded_clips(records, 10)]


def test_a_window_is_bad_if_any_part_is_and_good_only_if_all_is():
    grades = [Grade(True, 0, 13), Grade(False, 13, 14), Grade(True, 14, 35), Grade(True, 41, 52), Grade(False, 66, 68)]
    found = verdicts([AnnotatedRecord("r", np.zeros(7000), 100, grades=grades)])
    assert [(windows[0][1], good) for windows, good in found] == [
        (0, True),
        (10, False),
        (20, True),
        (41, True),
        (60, False),
    ]


def test_a_verdict_on_a_clip_covers_its_windows_and_leads_together():
    leads = [
        AnnotatedRecord(f"r:{n}", np.sin(np.arange(2500.0)) + n, 100, grades=[Grade(False)], clip="r") for n in (0, 1)
    ]
    assert verdicts(leads) == [([("r:0", 0), ("r:0", 10), ("r:1", 0), ("r:1", 10)], False)]
    table = score_clips(select_scorer(lambda ecg, fs: ecg.mean()), list(graded_clips(leads, 10)))
    assert table.quality.tolist() == [pytest.approx(0.5, abs=0.01)]


def test_average_precision_and_the_threshold():
    rng = np.random.default_rng(0)
    quality = rng.random(300).round(1)
    good, weights = rng.random(300) < quality, rng.integers(3, size=(1, 300))
    assert average_precision(quality, good, weights) == pytest.approx(
        average_precision_score(good, quality, sample_weight=weights[0])
    )
    assert balanced_threshold(np.array([1, 2, 6, 9.0]), np.array([0, 0, 1, 1], bool)) == 4


def test_the_challenges_have_their_published_splits(data):
    root = str(data("challenge-2011").parent)
    data("challenge-2017")
    twelve, held = (list(graded_clips(kind(root).records("test"), 10)) for kind in (Challenge2011, Challenge2017))
    assert {len(clip.windows) for clip in twelve} == {12} and len(twelve) == 198
    assert all(int(clip.record[1:]) % 5 == 0 for clip in held) and len({clip.good for clip in held}) == 2


def test_but_qdb_in_its_published_layout(tmp_path):
    folder = tmp_path / "butqdb/100001"
    write_wfdb(folder, "100001_ECG", clean_ecg(40, 1000).ecg, 1000)
    (folder / "100001_ANN.csv").write_text(
        "".join(f"{'1,40000,1,' * 3}{row}\n" for row in ("1,10000,2", "10001,20000,3", "20001,30000,0", ",,"))
    )
    assert [good for _, good in verdicts(ButQdb(str(tmp_path)).records("test"))] == [True, False]


@pytest.fixture
def folder(tmp_path):
    ecg = clean_ecg(20).ecg
    write_columns(tmp_path / "a.csv", "time_s,ecg", np.arange(5000) / 250, ecg)
    write_wfdb(tmp_path / "more", "b", np.c_[ecg, -ecg], 250, ("I", "II"))
    savemat(tmp_path / "c.mat", {"ecg": ecg})
    return tmp_path


def test_a_users_folder_of_any_formats_is_split_by_patient(folder):
    rows = [
        "File;Label;Patient;start_s;stop_s",
        "a.csv;Good;p1;0;10",
        "a;3;p1;10,5;12",
        "more\\b;bad;p2;;",
        "c.mat;good;p1;;",
    ]
    (folder / "labels.csv").write_text("\n".join(rows))
    write_columns(folder / "beats.csv", "file,time_s", ["c.mat"] * 3, [1, 2, 3])
    dataset = RecordingFolder(str(folder), fs=250, bad=["bad", 3])
    assert [good for _, good in verdicts(dataset.records("test"))] == [True, False, True]
    assert [(len(windows), good) for windows, good in verdicts(dataset.records("val"))] == [(4, False)]
    assert {record.name: record.beats_s.tolist() for record in dataset.records("test")} == {"a": [], "c": [1, 2, 3]}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["gone.csv,good,,"], "row 2 names 'gone.csv'"),
        (["a.csv,fair,,"], "the grade 'fair'"),
        (["a.csv,good,0,10", "a.csv,bad,9,12"], "overlap at 9 s"),
        (["a.csv,good,,", "a.csv,bad,9,12"], "overlap"),
        (["a.csv,good,5,"], "needs both"),
        (["a.csv,good,5000,15000"], "lasts 20 s"),
    ],
)
def test_a_mistake_in_the_labels_is_named(folder, rows, message):
    write_columns(folder / "labels.csv", "file,label,start_s,stop_s", rows)
    with pytest.raises(BeatgateError, match=message):
        list(RecordingFolder(str(folder)).records("all"))


def test_a_function_is_a_quality_index():
    ecg = np.r_[clean_ecg(10).ecg, clean_ecg(10, snr_db=-9).ecg, np.full(2500, np.nan)]
    windows = beatgate.assess(ecg, 250, model=lambda ecg, fs: stats.kurtosis(ecg) - 9, threshold=-5).windows
    assert windows.quality[:2].tolist() == pytest.approx(stats.kurtosis(ecg[:5000].reshape(2, -1), axis=1) - 9)
    assert windows.reason.tolist() == ["", "unreliable_beats", "missing"] and windows.hr_bpm[0] == pytest.approx(
        72, abs=3
    )
    for broken, message in ((lambda ecg, fs: ecg, "one number"), (lambda ecg: 1, "fails on every window: TypeError")):
        with pytest.raises(BeatgateError, match=message):
            beatgate.assess(ecg[:5000], 250, model=broken)


@pytest.mark.parametrize("name", INDICES)
def test_each_classic_index_prefers_clean_ecg(name):
    noise = {"bassqi": "baseline_wander", "bsqi": "electrode_motion", "qsqi": "electrode_motion"}.get(name, "white")
    ecg = np.r_[clean_ecg(50).ecg, clean_ecg(50, noise=noise, snr_db=-12).ecg]
    clean, noisy = beatgate.assess(ecg, 250, model=name).windows.quality.to_numpy().reshape(2, -1).mean(axis=1)
    assert clean > noisy


def kurtosis(ecg, fs):
    return stats.kurtosis(ecg)


def test_own_methods_in_benchmark_and_stress(tmp_path, cli):
    own = [f"+own_methods.mine._target_={__name__}.kurtosis", "methods=[mine,bassqi]"]
    data = ["data=synthetic", "data.datasets.synthetic={val:30,test:20}", "bootstrap=20"]
    assert cli("benchmark", *own, *data, f"output_dir={tmp_path}") == ""
    assert pd.read_csv(tmp_path / "results.csv").threshold_from.tolist() == ["validation", "paper"]
    steps = ["sources=[white]", "snrs_db=[20,-20]", "signals=4", "+own_methods.mine.threshold=2"]
    assert cli("stress", *own, *steps, f"output_dir={tmp_path / 'stress'}") == ""
    assert pd.read_csv(tmp_path / "stress/steps.csv").query("method == 'mine'").accepted.tolist() == [1, 0]
    assert "orphanidou" in cli("benchmark", "methods=[orfanidou]", f"output_dir={tmp_path}")
