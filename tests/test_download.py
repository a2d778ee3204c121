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
    monkeypatch.setattr("time.sleep", lambda _: None)  # between Pooch's attempts

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.requests.append(self.path)
            if self.headers["User-Agent"].startswith("python-requests"):  # as Harvard Dataverse is reported to
                return self.send_error(403)
            if self.path not in host.files:
                return self.send_error(404)
            body = host.files[self.path]
            self.send_response(200 if body else 202)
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
    assert sum(path.endswith("100.hea") for path in server.requests) == 1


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
