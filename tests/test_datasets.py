import hashlib
import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb
from beatgate.training.cache import cached_table
from scipy import signal

from beatgate import BeatgateError
from beatgate.datasets import Challenge2014, MitBih, Nst, NstNoise, Tele, WfdbFolder
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.download import download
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
    assert [len(list(corpus.windows(name, "test"))) for name in datasets] == [371, 252, 990, 0]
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


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path not in host.files:
                return self.send_error(404)
            first = int(self.headers.get("Range", "bytes=0-")[6:-1])
            body = host.files[self.path][first:]
            host.requests.append((self.path, first))
            self.send_response(206 if first else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: host.most_bytes])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.files, host.requests, host.most_bytes, host.url = {}, [], None, f"http://127.0.0.1:{host.server_port}"
        threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
        yield host
        host.shutdown()


def publish(server, database, files):
    listing = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    for name, body in (files | {"SHA256SUMS.txt": listing.encode()}).items():
        server.files[f"/files/{database}/1.0.0/{name}"] = body


def test_a_broken_download_resumes_and_appears_only_when_whole(tmp_path, server):
    body = np.random.default_rng(0).bytes(600_000)
    publish(server, "mitdb", {"100.hea": b"header", "100.dat": body, "../evil.dat": b"x"})
    server.most_bytes = 2**17
    with pytest.raises(BeatgateError, match="broke off"):
        download("mitdb", tmp_path, server.url)
    assert not (tmp_path / "mitdb").exists()
    folder = download("mitdb", tmp_path, server.url)
    assert (folder / "100.dat").read_bytes() == body and sorted(p.name for p in folder.iterdir()) == [
        "100.dat",
        "100.hea",
    ]
    assert [first for path, first in server.requests if path.endswith("100.dat")] == [n * 2**17 for n in range(5)]


def test_a_wrong_checksum_is_refused(tmp_path, server, cli):
    publish(server, "nstdb", {"em.dat": b"right"})
    server.files["/files/nstdb/1.0.0/em.dat"] = b"wrong"
    assert "checksum" in cli("download", "nstdb", "--out", tmp_path, "--mirror", server.url)
    assert not list(tmp_path.rglob("em.dat"))


def test_the_archive_and_the_dataverse(tmp_path, server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("training/1003.hea", "header")
    publish(server, "challenge-2014", {"training.zip": packed.getvalue()})
    assert (download("challenge-2014", tmp_path, server.url) / "1003.hea").read_text() == "header"
    entry = {"dataFile": {"id": 5, "filename": "1_1.dat", "md5": hashlib.md5(b"0,0,0,0").hexdigest()}}
    listing = json.dumps({"data": {"latestVersion": {"files": [entry]}}}).encode()
    server.files["/api/datasets/:persistentId/?persistentId=doi:10.7910/DVN/QTG0EP"] = listing
    server.files["/api/access/datafile/5"] = b"0,0,0,0"
    assert (download("tele", tmp_path, server.url) / "1_1.dat").read_bytes() == b"0,0,0,0"
