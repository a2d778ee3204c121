"""Fetching one file over HTTP, with resume and a checksum."""

import hashlib
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

import requests

from beatgate.errors import BeatgateError
from beatgate.progress import progress_bar

_TIMEOUT_S = 60
_ATTEMPTS = 3


@dataclass(frozen=True)
class RemoteFile:
    name: str
    url: str
    algorithm: str = "sha256"
    checksum: str | None = None

    def matches(self, path: Path) -> bool:
        with path.open("rb") as file:
            return self.checksum is None or hashlib.file_digest(file, self.algorithm).hexdigest() == self.checksum


def get_text(url: str, *, optional: bool = False) -> str:
    try:
        response = requests.get(url, timeout=_TIMEOUT_S)
        if optional and response.status_code == HTTPStatus.NOT_FOUND:
            return ""
        response.raise_for_status()
    except requests.RequestException as error:
        raise BeatgateError(f"cannot fetch {url}: {_cause(error)}") from error
    return response.text


def fetch(remote: RemoteFile, folder: Path) -> Path:
    """The file takes its name only once it is whole and its checksum is right."""
    if Path(remote.name).name != remote.name or remote.name.startswith(".") or "\\" in remote.name:
        raise BeatgateError(f"the server lists a file with an unusable name: {remote.name!r}")
    target, partial = folder / remote.name, folder / f".{remote.name}.part"
    if target.exists() and remote.matches(target):
        return target
    folder.mkdir(parents=True, exist_ok=True)
    for _ in range(_ATTEMPTS):
        try:
            _continue(remote, partial)
        except requests.RequestException as error:
            problem = _cause(error)
            continue
        if remote.matches(partial):
            return partial.replace(target)
        partial.unlink()
        problem = f"its {remote.algorithm} checksum is not the published one"
    raise BeatgateError(f"cannot fetch {remote.url}: {problem}")


def _continue(remote: RemoteFile, partial: Path) -> None:
    have = partial.stat().st_size if partial.exists() else 0
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    with requests.get(remote.url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
        if response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            partial.unlink(missing_ok=True)
        response.raise_for_status()
        have = have if response.status_code == HTTPStatus.PARTIAL_CONTENT else 0
        total = have + int(response.headers["Content-Length"]) if "Content-Length" in response.headers else None
        progress = progress_bar(remote.name, total=total, initial=have, unit="B", unit_scale=True)
        with progress, partial.open("ab" if have else "wb") as file:
            for piece in response.iter_content(1 << 16):
                progress.update(file.write(piece))


def _cause(error: requests.RequestException) -> str:
    if error.response is not None:
        return f"HTTP {error.response.status_code}"
    return "the connection failed or broke off"
