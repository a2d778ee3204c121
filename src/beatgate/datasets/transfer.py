"""Fetching one file with Pooch."""

import logging
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Any

import pooch
import requests

from beatgate import __version__
from beatgate.errors import BeatgateError

# Harvard Dataverse refuses the agent that requests sends by default.
_HEADERS = {"User-Agent": f"beatgate/{__version__} (ECG signal-quality research software)"}
_TIMEOUT_S = 60
_RETRIES = 2


@dataclass(frozen=True)
class RemoteFile:
    name: str
    url: str
    checksum: str | None = None  # such as "sha256:..."
    is_large: bool = False


def fetch(remote: RemoteFile, folder: Path) -> Path:
    """The file takes its name only once it is whole and its checksum is right. One that is there already is kept."""
    pooch.get_logger().setLevel(logging.WARNING)
    files = pooch.Pooch(folder, "", {remote.name: remote.checksum}, {remote.name: remote.url}, _RETRIES)
    hooks = {"response": _refuse_empty_answer}
    downloader = pooch.HTTPDownloader(remote.is_large, 1 << 16, headers=_HEADERS, timeout=_TIMEOUT_S, hooks=hooks)
    try:
        return Path(files.fetch(remote.name, downloader=downloader))
    except requests.RequestException as error:
        cause = "the connection failed or broke off" if error.response is None else f"HTTP {error.response.status_code}"
        raise BeatgateError(f"cannot fetch {remote.url}: {cause}") from error
    except ValueError as error:
        raise BeatgateError(f"cannot fetch {remote.url}: its checksum is not the published one") from error


def _refuse_empty_answer(response: requests.Response, **_: Any) -> None:
    """A busy server may accept a request and send nothing, which must not become the file."""
    if response.status_code in (HTTPStatus.ACCEPTED, HTTPStatus.NO_CONTENT):
        raise requests.HTTPError(response=response)
