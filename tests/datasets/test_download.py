"""Downloads, from a server of the test's own on loopback."""

import hashlib
import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from beatgate import BeatgateError
from beatgate.datasets.download import download


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("time.sleep", (waits_s := []).append)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.requests.append(self.path)
            if self.headers["User-Agent"].startswith("python-requests"):  # as Harvard Dataverse is reported to
                return self.send_error(403)
            if self.path not in host.files:
                return self.send_error(404)
            if host.refusals.get(self.path):
                self.send_response(host.refusals[self.path].pop())
                self.send_header("Retry-After", "7")
                return self.end_headers()
            first = int(self.headers.get("Range", "bytes=0-")[6:-1])
            body = host.files[self.path][first:]
            host.sent += len(body[: host.most_bytes])
            self.send_response(206 if first else 200 if body else 202)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: host.most_bytes])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.files, host.requests, host.most_bytes, host.url = {}, [], None, f"http://127.0.0.1:{host.server_port}"
        host.refusals, host.waits_s, host.sent = {}, waits_s, 0
        threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
        yield host
        host.shutdown()


def publish(server, database, files, version="1.0.0"):
    listing = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    for name, body in (files | {"SHA256SUMS.txt": listing.encode()}).items():
        server.files[f"/files/{database}/{version}/{name}"] = body


def test_a_broken_download_resumes_and_appears_only_when_whole(tmp_path, server):
    body = np.random.default_rng(0).bytes(600_000)
    publish(server, "mitdb", {"100.hea": b"header", "100.dat": body, "../evil.dat": b"x"})
    server.most_bytes = 2**17
    with pytest.raises(BeatgateError, match="broke off"):
        download("mitdb", tmp_path, server.url)
    assert not (tmp_path / "mitdb").exists()
    server.most_bytes = None
    folder = download("mitdb", tmp_path, server.url)
    assert (folder / "100.dat").read_bytes() == body and sorted(p.name for p in folder.iterdir()) == [
        "100.dat",
        "100.hea",
    ]
    assert sum(path.endswith("100.hea") for path in server.requests) == 1 and server.sent < len(body) + 1000


def test_a_busy_server_is_waited_for_and_a_missing_file_is_asked_for_once(tmp_path, server):
    publish(server, "nstdb", {"em.dat": b"noise", "ma.dat": b"gone"})
    server.refusals["/files/nstdb/1.0.0/em.dat"] = [429]
    del server.files["/files/nstdb/1.0.0/ma.dat"]
    with pytest.raises(BeatgateError, match="HTTP 404"):
        download("nstdb", tmp_path, server.url)
    assert 7 in server.waits_s and sum(path.endswith("ma.dat") for path in server.requests) == 1


@pytest.mark.parametrize(("status", "message"), [(503, "HTTP 503"), (404, "web page")])
def test_a_file_without_its_checksum_is_not_taken_on_trust(tmp_path, server, status, message):
    publish(server, "challenge-2017", {"REFERENCE-v3.csv": b"<!DOCTYPE html><p>Log in", "training2017.zip": b"<html>"})
    server.refusals["/files/challenge-2017/1.0.0/SHA256SUMS.txt"] = [status] * 9
    with pytest.raises(BeatgateError, match=message):
        download("challenge-2017", tmp_path, server.url)
    assert not list(tmp_path.rglob("REFERENCE-v3.csv"))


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


def test_a_failed_database_does_not_stop_the_next_and_says_how_to_fetch_it(tmp_path, server, cli):
    server.files["/api/datasets/:persistentId/?persistentId=doi:10.7910/DVN/QTG0EP"] = b""
    publish(server, "ludb", {"data/1.hea": b"header", "data/1.avf": b"beats", "ludb.csv": b"x"}, "1.0.1")
    said = cli("download", "tele", "ludb", "--out", tmp_path, "--mirror", server.url)
    assert "HTTP 202" in said and f"put its .dat files in {tmp_path / 'tele'}" in said
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["1.avf", "1.hea"]
