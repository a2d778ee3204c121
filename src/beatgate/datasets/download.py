"""Where the public databases live, and which of their files are needed."""

import json
import logging
import re
import shutil
import tempfile
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from beatgate.atomic import staged
from beatgate.datasets.transfer import NotPublishedError, RemoteFile, fetch
from beatgate.errors import BeatgateError
from beatgate.progress import progress_bar

log = logging.getLogger(__name__)
_PHYSIONET = "https://physionet.org"
_DATAVERSE = "https://dataverse.harvard.edu"
_TELE_DOI = "doi:10.7910/DVN/QTG0EP"
_RECORD_FILE = r"\w+\.(hea|dat|atr|mat)"


@dataclass(frozen=True)
class Source:
    """A folder of a PhysioNet project: its listed `files`, or those of an `archive`."""

    project: str
    folder: str = ""
    version: str = "1.0.0"
    files: str = _RECORD_FILE
    archive: str | None = None
    other_name: str | None = None  # of a copy of the folder that serves as well
    beside: str | None = None  # a file of the project that belongs beside the folder


_SOURCES = {
    "nstdb": Source("nstdb"),
    "mitdb": Source("mitdb"),
    "challenge-2014": Source("challenge-2014", "training", archive="training.zip", other_name="set-p2"),
    "challenge-2014-channels": Source("challenge-2014", "set-p"),
    "challenge-2015": Source("challenge-2015", "training", archive="training.zip"),
    "challenge-2011": Source("challenge-2011", "set-a", files=rf"({_RECORD_FILE}|RECORDS-(un)?acceptable)"),
    "challenge-2017": Source("challenge-2017", "training2017", archive="training2017.zip", beside="REFERENCE-v3.csv"),
    "qtdb": Source("qtdb"),
    "ludb": Source("ludb", "data", "1.0.1", files=r"\d+\.(hea|dat|i|ii|iii|av[rlf]|v[1-6])"),
    "wrist": Source("wrist"),
    "vfdb": Source("vfdb"),
    "cudb": Source("cudb"),
    "bidmc": Source("bidmc", files=r"bidmc\d\d\.(hea|dat)"),
}
DATABASES = (*_SOURCES, "tele")


def download(name: str, root: Path, mirror: str | None = None) -> Path:
    """Fetch one database into the data folder. A new one appears only when all its files are there."""
    folder = _folder(name, root)
    if name == "tele":
        files = _tele_files((mirror or _DATAVERSE).rstrip("/"))
        if folder.exists() and {path.name for path in folder.glob("*.dat")} - {remote.name for remote in files}:
            return folder  # a copy under other names, which a download would double
        return _fetch_all(files, folder)
    source = _SOURCES[name]
    base = f"{(mirror or _PHYSIONET).rstrip('/')}/files/{source.project}/{source.version}"
    if source.beside:
        fetch(_named_file(base, source.beside), folder.parent)
    if source.archive:
        return _fetch_archive(source, base, folder)
    return _fetch_all(_listed(base, re.escape(source.folder and f"{source.folder}/") + source.files), folder)


def by_hand(name: str, root: Path) -> str:
    """How to get a database without beatgate."""
    if name == "tele":
        page, files = f"{_DATAVERSE}/dataset.xhtml?persistentId={_TELE_DOI}", "its .dat files"
    else:
        source = _SOURCES[name]
        page = f"{_PHYSIONET}/content/{source.project}/{source.version}/"
        files = f"the files of {source.archive or source.folder}" if source.folder else "its files"
        files = f"{source.beside} in the folder above, and {files}" if source.beside else files
    return f"open {page} in a browser, and put {files} in {_folder(name, root)}"


def _folder(name: str, root: Path) -> Path:
    return root / _SOURCES[name].project / _SOURCES[name].folder if name in _SOURCES else root / name


def _fetch_all(files: list[RemoteFile], folder: Path) -> Path:
    if not files:
        raise BeatgateError("the server lists no records")
    # Splits go by position, so a database with half its records must not be mistaken for a whole one.
    draft = folder if folder.exists() else folder.with_name(f".{folder.name}.part")
    for remote in progress_bar(folder.name, files, unit=" files", leave=True):
        fetch(remote, draft)
    return draft.replace(folder)


def _listed(base: str, pattern: str) -> list[RemoteFile]:
    listing = re.findall(r"^([0-9a-f]{64}) [ *]?(\S+)", _text(f"{base}/SHA256SUMS.txt"), re.M)
    chosen = [(path, checksum) for checksum, path in listing if re.fullmatch(pattern, path)]
    return [RemoteFile(PurePosixPath(path).name, f"{base}/{path}", f"sha256:{checksum}") for path, checksum in chosen]


def _named_file(base: str, name: str) -> RemoteFile:
    with suppress(NotPublishedError):  # not every project publishes checksums
        if listed := _listed(base, re.escape(name)):
            return listed[0]
    log.warning("No checksum is published for %s, so it is fetched without one.", name)
    return RemoteFile(name, f"{base}/{name}")


def _tele_files(host: str) -> list[RemoteFile]:
    listing = _text(f"{host}/api/datasets/:persistentId/?persistentId={_TELE_DOI}")
    try:
        entries = [entry["dataFile"] for entry in json.loads(listing)["data"]["latestVersion"]["files"]]
        return [
            RemoteFile(e["filename"], f"{host}/api/access/datafile/{int(e['id'])}", e.get("md5") and f"md5:{e['md5']}")
            for e in entries
            if re.fullmatch(_RECORD_FILE, e["filename"])
        ]
    except (KeyError, TypeError, ValueError) as error:
        raise BeatgateError(f"{host} did not return a list of files") from error


def _text(url: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return fetch(RemoteFile("listing", url), Path(folder)).read_text("utf-8", "replace")


def _fetch_archive(source: Source, base: str, folder: Path) -> Path:
    for present in (folder, folder.with_name(source.other_name or folder.name)):
        if any(present.glob("*.hea")):
            return present
    remote = _named_file(base, str(source.archive))
    archive = fetch(replace(remote, name=f"download-{remote.name}", is_large=True), folder.parent)
    try:
        with zipfile.ZipFile(archive) as packed, staged(folder) as draft:
            draft.mkdir()
            for member in packed.namelist():
                if re.fullmatch(source.files, filename := PurePosixPath(member).name):
                    with packed.open(member) as content, (draft / filename).open("wb") as target:
                        shutil.copyfileobj(content, target)
    except zipfile.BadZipFile as error:
        archive.unlink()
        raise BeatgateError(f"{archive} was damaged and has been removed: {error}") from error
    archive.unlink()
    return folder
