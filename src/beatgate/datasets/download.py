"""Where the public databases live, and which of their files are needed."""

import json
import re
import shutil
import zipfile
from pathlib import Path, PurePosixPath

from beatgate.atomic import staged
from beatgate.datasets.transfer import RemoteFile, fetch, get_text
from beatgate.errors import BeatgateError
from beatgate.progress import progress_bar

DATABASES = ("nstdb", "mitdb", "challenge-2014", "tele")
_PHYSIONET = "https://physionet.org"
_DATAVERSE = "https://dataverse.harvard.edu"
_TELE_DOI = "doi:10.7910/DVN/QTG0EP"
_RECORD_FILE = re.compile(r"\w+\.(hea|dat|atr)")
_CHALLENGE_ARCHIVE = "training.zip"


def download(name: str, root: Path, mirror: str | None = None) -> Path:
    """Fetch one database into the data folder. A new one appears only when all its files are there."""
    folder = root / name
    if name == "challenge-2014":
        return _download_challenge(folder, mirror or _PHYSIONET)
    files = _tele_files(mirror or _DATAVERSE) if name == "tele" else _physionet_files(name, mirror or _PHYSIONET)
    files = [remote for remote in files if _RECORD_FILE.fullmatch(remote.name)]
    if not files:
        raise BeatgateError("the server lists no records")
    if name == "tele" and folder.exists() and {p.name for p in folder.glob("*.dat")} - {f.name for f in files}:
        return folder  # a copy under other names, which a download would double
    # Splits go by position, so a database with half its records must not be mistaken for a whole one.
    draft = folder if folder.exists() else root / f".{name}.part"
    for remote in progress_bar(name, files, unit=" files", leave=True):
        fetch(remote, draft)
    return draft.replace(folder)


def _physionet_files(name: str, host: str, *, optional: bool = False) -> list[RemoteFile]:
    base = f"{host.rstrip('/')}/files/{name}/1.0.0"
    listing = re.findall(r"^([0-9a-f]{64}) [ *]?(\S+)", get_text(f"{base}/SHA256SUMS.txt", optional=optional), re.M)
    return [RemoteFile(path, f"{base}/{path}", "sha256", checksum) for checksum, path in listing]


def _tele_files(host: str) -> list[RemoteFile]:
    api = f"{host.rstrip('/')}/api"
    listing = get_text(f"{api}/datasets/:persistentId/?persistentId={_TELE_DOI}")
    try:
        files = [entry["dataFile"] for entry in json.loads(listing)["data"]["latestVersion"]["files"]]
        return [RemoteFile(f["filename"], f"{api}/access/datafile/{int(f['id'])}", "md5", f.get("md5")) for f in files]
    except (KeyError, TypeError, ValueError) as error:
        raise BeatgateError(f"{api} did not return a list of files") from error


def _download_challenge(folder: Path, host: str) -> Path:
    for present in (folder / "set-p2", folder / "training"):
        if any(present.glob("*.hea")):
            return present
    listed = {remote.name: remote for remote in _physionet_files("challenge-2014", host, optional=True)}
    unlisted = RemoteFile(_CHALLENGE_ARCHIVE, f"{host.rstrip('/')}/files/challenge-2014/1.0.0/{_CHALLENGE_ARCHIVE}")
    archive = fetch(listed.get(_CHALLENGE_ARCHIVE, unlisted), folder)
    try:
        with zipfile.ZipFile(archive) as packed, staged(folder / "training") as draft:
            draft.mkdir()
            for member in packed.namelist():
                if _RECORD_FILE.fullmatch(filename := PurePosixPath(member).name):
                    with packed.open(member) as source, (draft / filename).open("wb") as target:
                        shutil.copyfileobj(source, target)
    except zipfile.BadZipFile as error:
        archive.unlink()
        raise BeatgateError(f"{archive} was damaged and has been removed: {error}") from error
    archive.unlink()
    return folder / "training"
