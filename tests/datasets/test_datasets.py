import numpy as np
import pytest
import wfdb
from scipy import signal

from beatgate import BeatgateError
from beatgate.datasets import (
    AnnotatedRecord,
    Challenge2014,
    Cpsc2019,
    Ludb,
    MitBih,
    Nst,
    NstNoise,
    Qtdb,
    Tele,
    VentricularFibrillation,
    WfdbFolder,
    Wrist,
)
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.rhythm_edits import insert_pause
from beatgate.signals import Ecg
from beatgate.training.data.cache import cached_table
from beatgate.training.data.segments import ecg_segments
from helpers import clean_ecg, write_wfdb


def annotated(folder, *names):
    for seed, name in enumerate(names):
        made = clean_ecg(25, seed=seed)
        write_wfdb(folder, name, made.ecg, 250, beats_s=made.beats_s)
    return str(folder)


def test_a_users_folder_is_split_by_patient(tmp_path):
    dataset = WfdbFolder(annotated(tmp_path, *(f"p{n}_{v}" for n in range(3) for v in "ab")), patient_pattern=r"(p\d)_")
    names = {split: [record.name for record in dataset.records(split)] for split in ("test", "val", "train")}
    assert names == {"test": ["p0_a", "p0_b"], "val": ["p1_a", "p1_b"], "train": ["p2_a", "p2_b"]}
    assert len(list(Corpus({"own": dataset}, 10, 0.05).windows("own", "val"))) == 4


def test_leaks_are_refused(tmp_path):
    folder, splits = annotated(tmp_path, "p1_a", "p1_b"), {"train": ["p1_a"], "test": ["p1_b"]}
    with pytest.raises(BeatgateError, match="share patient"):
        Corpus({"own": WfdbFolder(folder, patient_pattern=r"(p\d)_", splits=splits)}, 10, 0.05).check(["train", "test"])
    annotated(tmp_path, "p1_b")  # now a copy of the first
    with pytest.raises(BeatgateError, match="one signal"):
        Corpus({"own": WfdbFolder(folder, splits=splits)}, 10, 0.05).check(["train", "test"])


def test_tele_windows_avoid_the_mask_under_either_name(tmp_path):
    rows = np.zeros((20000, 4))
    rows[::400, 1], rows[2000:8000, 2] = 1, 1
    (tmp_path / "tele").mkdir()
    for name in ("2_7.dat", "10.dat"):
        np.savetxt(tmp_path / "tele" / name, rows, "%g", ",")
    windows = Corpus({"tele": Tele(str(tmp_path))}, 10, 0.05).windows("tele", "test")
    assert [(w.record, w.start_s) for w in windows] == [("2_7", 16), ("2_7", 26), ("10", 16), ("10", 26)]


def test_the_real_splits_are_the_published_ones(data):
    root = str(data("tele").parent)
    datasets = {"tele": Tele(root), "nst": Nst(root), "2014": Challenge2014(root), "mitdb": MitBih(root)}
    corpus = Corpus(datasets, 10, 0.05, NstNoise(root))
    corpus.check(["train", "val", "test"])
    assert [len(list(corpus.windows(name, "test"))) for name in datasets] == [371, 252, 990, 2340]
    with pytest.raises(BeatgateError, match="noise em"):
        Corpus({"nst": Nst(root)}, 10, 0.05, NstNoise(root, val_s=(1000, 1100))).check(["val", "test"])


def share_that_recurs(signals, within):
    """The share of 3 s pieces that have a copy anywhere in other signals, all at 360 Hz."""
    band = signal.butter(3, [2, 40], "band", fs=360, output="sos")
    pieces, source = (signal.sosfiltfilt(band, np.concatenate(each))[::4] for each in (signals, within))
    pieces = pieces[: len(pieces) // 270 * 270].reshape(-1, 270)[::3]
    sizes = np.sqrt(signal.oaconvolve(source**2, np.ones(270), "valid"))
    likeness = [np.max(signal.oaconvolve(source, p[::-1], "valid") / sizes) / np.linalg.norm(p) for p in pieces]
    return np.mean(np.array(likeness) > 0.88)


@pytest.mark.parametrize("name", ["em", "bw"])
def test_noise_that_repeats_itself_stays_in_one_split(data, name):
    whole = wfdb.rdrecord(str(data("nstdb") / name)).p_signal[:, 0]
    early, test = [whole[: 720 * 360]], [whole[900 * 360 :]]
    assert share_that_recurs(test, within=early) > 0.5  # a cut in time alone would leak
    train, val = (NstNoise(str(data("nstdb").parent), [name]).load(split).signals for split in ("train", "val"))
    assert share_that_recurs(val, within=train) == 0
    assert share_that_recurs(test, within=train + val) == 0


def test_a_training_span_without_usable_noise_is_refused():
    with pytest.raises(BeatgateError, match="em that may train, from 80 to 435 s"):
        NstNoise(train_s=(0, 60)).spans("train")


def test_nst_can_be_kept_for_testing(data):
    nst = Nst(str(data("nstdb").parent), external=True)
    assert [len(list(nst.records(split))) for split in ("train", "test")] == [0, 6]


def test_the_cache_builds_once_for_each_key_and_mends_itself(tmp_path):
    built = []

    def table(key):
        return cached_table("", key, lambda: built.append(key) or [{"x": np.arange(3.0) + key}], str(tmp_path))

    assert [table(key).take("x", slice(None))[0, 0] for key in (1, 2, 1)] == [1, 2, 1] and built == [1, 2]
    (table(1).folder / "x.bin").write_bytes(b"cut")
    assert table(1).take("x", slice(None)).tolist() == [[1, 2, 3]]


def test_the_other_test_sets_are_the_published_ones(data):
    root = str(data("cpsc2019").parent)
    data("qtdb"), data("ludb"), data("vfdb"), data("wrist")
    datasets = {kind.__name__: kind(root) for kind in (Cpsc2019, Qtdb, Ludb, VentricularFibrillation, Wrist)}
    corpus = Corpus(datasets, 10, 0.05)
    assert [len(list(corpus.windows(name, "test"))) for name in datasets] == [358, 840, 480, 225, 0]
    Corpus({"cpsc2019": Cpsc2019(root)}, 10, 0.05).check(["train", "val", "test"])  # some of its clips occur twice


def segments(ecg, beats_s):
    return list(ecg_segments([AnnotatedRecord("r", ecg, 250, beats_s)], 16, Ecg(), recorded=True))


def test_a_clip_of_ten_seconds_is_repeated_with_its_rhythm_and_targets():
    made = clean_ecg(10)
    (row,) = segments(made.ecg, made.beats_s)
    beats_s = row["beats_s"][np.isfinite(row["beats_s"])]
    assert np.diff(beats_s) == pytest.approx(60 / 72, rel=0.15) and beats_s[-1] > 15
    assert beats_s == pytest.approx(signal.find_peaks(row["ecg"].astype(float), 0.55, distance=100)[0] / 256, abs=0.02)


def test_a_real_pause_trains_and_a_gap_in_the_annotations_does_not():
    made = clean_ecg(16)
    paused = insert_pause(np.random.default_rng(1), made.ecg, 250, made.beats_s, 5)
    assert np.diff(paused[1]).max() > 5 and len(segments(*paused)) == 1
    assert segments(made.ecg, np.delete(made.beats_s, range(5, 10))) == []
