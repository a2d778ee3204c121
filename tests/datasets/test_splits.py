"""Nobody is on both sides of a comparison."""

import pandas as pd
import pytest

from beatgate import BeatgateError
from beatgate.datasets import MitBih, RecordingFolder
from beatgate.datasets.corpus import Corpus
from helpers import clean_ecg, write_wfdb


@pytest.fixture
def folder(tmp_path):
    for n in range(10):
        made = clean_ecg(10, seed=n)
        write_wfdb(tmp_path, f"p{n // 2}_{n % 2}", made.ecg, 250, beats_s=made.beats_s)
    return str(tmp_path)


def test_each_patient_tests_in_one_fold_with_all_their_records(folder):
    corpus = Corpus({"own": RecordingFolder(folder, patient_pattern=r"(p\d)_")}, 10, 0.05)
    rows = [
        (fold, split, record.patient)
        for fold in range(5)
        for split in ("train", "val", "test")
        for record in corpus.in_fold(fold, 5).records("own", split)
    ]
    table = pd.DataFrame(rows, columns=["fold", "split", "patient"])
    assert table.groupby(["fold", "patient"]).split.nunique().tolist() == [1] * 25
    assert table[table.split == "test"].patient.value_counts().tolist() == [2] * 5


def test_overlapping_splits_are_refused(folder):
    with pytest.raises(BeatgateError, match="p1_0"):
        list(RecordingFolder(folder, splits={"train": ["p0_0", "p1_0"], "test": ["p1_0"]}).records("test"))


def test_mit_bih_has_the_same_test_records_in_any_copy(data):
    apart = {path.stem for path in data("mitdb-test").glob("*.hea")}
    assert {record.name for record in MitBih(str(data("mitdb-test").parent)).records("test")} == apart | {"119"}
