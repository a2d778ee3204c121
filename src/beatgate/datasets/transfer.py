"""Fetching one file."""

import hashlib
import re
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

import requests
from requests.adapters import HTTPAdapter, Retry

from beatgate import __version__
from beatgate.errors import BeatgateError
from beatgate.progress import progress_bar

# Harvard Dataverse refuses the agent that requests sends by default. A range counts bytes as they are stored.
_HEADERS = {
    "User-Agent": f"beatgate/{__version__} (ECG signal-quality research software)",
    "Accept-Encoding": "identity",
}
_TIMEOUT_S, _ATTEMPTS = 60, 3
_RETRY = Retry(_ATTEMPTS, backoff_factor=1, status_forcelist=(429, 500, 502, 503, 504), raise_on_status=False)


class NotPublishedError(BeatgateError):
    """The server says that it has no such file."""


@dataclass(frozen=True)
class RemoteFile:
    name: str
    url: str
    checksum: str | None = None  # such as "sha256:..."
    is_large: bool = False


def fetch(remote: RemoteFile, folder: Path) -> Path:
    """The file takes its name only once it is whole and right. One that is there already is kept, if it is right."""
    target, part = folder / remote.name, folder / f".{remote.name}.part"
    if target.exists() and not _fault(remote, target):
        return target
    folder.mkdir(parents=True, exist_ok=True)
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=_RETRY))
        if not any(_continue(session, remote, part) for _ in range(_ATTEMPTS)):
            raise BeatgateError(f"cannot fetch {remote.url}: the connection broke off")
    if fault := _fault(remote, part):
        part.unlink()
        raise BeatgateError(f"cannot fetch {remote.url}: {fault}")
    return part.replace(target)


def _continue(session: requests.Session, remote: RemoteFile, part: Path) -> bool:
    """Ask for what `part` lacks. Gives whether it is now whole."""
    held = part.stat().st_size if part.exists() else 0
    headers = _HEADERS | ({"Range": f"bytes={held}-"} if held else {})
    try:
        response = session.get(remote.url, headers=headers, stream=True, timeout=_TIMEOUT_S)
    except requests.RequestException as error:
        raise BeatgateError(f"cannot fetch {remote.url}: the connection failed") from error
    with response:
        status = response.status_code
        if status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and held:
            part.unlink()
            return False
        if status not in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):  # a busy server may accept, and send nothing
            kind = NotPublishedError if status == HTTPStatus.NOT_FOUND else BeatgateError
            raise kind(f"cannot fetch {remote.url}: HTTP {status}")
        bar = progress_bar(remote.name, unit="B", unit_scale=True, disable=not remote.is_large)
        try:
            with bar, part.open("ab" if status == HTTPStatus.PARTIAL_CONTENT else "wb") as file:
                for block in response.iter_content(1 << 16):
                    bar.update(file.write(block))
        except requests.RequestException:
            return False
    return True


def _fault(remote: RemoteFile, path: Path) -> str | None:
    with path.open("rb") as file:
        if re.match(rb"\W*<(!doctype html|html|head|body)\b", file.read(512), re.I):
            return "the server sent a web page in its place"
        file.seek(0)
        algorithm, _, published = (remote.checksum or "").partition(":")
        is_wrong = algorithm and hashlib.file_digest(file, algorithm).hexdigest() != published.lower()
    return "its checksum is not the published one" if is_wrong else None
