"""The one rule for every command's output: it replaces only what the same command wrote there, and as a whole."""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from beatgate.atomic import write_bytes, write_json, write_text
from beatgate.errors import BeatgateError, require
from beatgate.io.tables import write_csv

RECORD = ".beatgate.json"  # by command, the digests of the files that it wrote
RECORD_FORMAT_VERSION = 1
Content: TypeAlias = bytes | str | pd.DataFrame | dict[str, Any] | Callable[[Path], object]


class Outputs:
    """Made before the work starts, with every name that the command may write. Refuses a folder in the way."""

    def __init__(
        self, folder: str | Path, command: str, names: Iterable[str], inputs: Iterable[str | os.PathLike[str]] = ()
    ) -> None:
        self.folder, self.command, self.names = Path(folder).expanduser(), command, list(names)
        require(self.folder.is_dir() or not self.folder.exists(), f"{self.folder} is a file; the output needs a folder")
        replaced = {(self.folder / name).resolve() for name in self._own_files()}
        for source in inputs:
            require(
                Path(source).resolve() not in replaced, f"the output would overwrite {source}; choose another folder"
            )

    def write(self, files: Mapping[str, Content]) -> None:
        """In their order, once all are made. What this command wrote before, and does not write now, is removed."""
        assert set(files) <= set(self.names)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".draft-", dir=self.folder) as name:
                drafts = Path(name)
                for name, content in files.items():
                    _write(drafts / name, content)
                old, new = self._own_files(), {name: [file_digest(drafts / name)] for name in files}
                # Both are listed until the end, so that a folder that is left half replaced still counts as ours.
                self._record({name: old.get(name, []) + new.get(name, []) for name in old | new})
                for name in reversed(old):
                    (self.folder / name).unlink()
                for name in files:
                    (drafts / name).replace(self.folder / name)
                self._record(new)
        except OSError as error:
            raise BeatgateError(f"cannot write in {self.folder}: {error.strerror or error}") from error
        except BeatgateError as error:
            raise BeatgateError(re.sub(r"\.draft-\w+[/\\]", "", str(error))) from error

    def _own_files(self) -> dict[str, list[str]]:
        """Those that are there, unchanged since this command wrote them. Any other in the way is refused."""
        listed, own = self._records().get(self.command, {}), {}
        for name in dict.fromkeys([*listed, *self.names]):
            if not os.path.lexists(path := self.folder / name):
                continue
            if path.is_file() and (digest := file_digest(path)) in listed.get(name, ()):
                own[name] = [digest]
            elif name in self.names:
                whose = "has changed since" if name in listed else "is not a file that"
                advice = "move it, or choose another folder"
                raise BeatgateError(
                    f"{path} {whose} `beatgate {self.command}` wrote, so it will not overwrite it; {advice}"
                )
        return own

    def _records(self) -> dict[str, dict[str, list[str]]]:
        path = self.folder / RECORD
        try:
            commands = json.loads(path.read_bytes())["commands"] if path.exists() else {}
            return {
                command: {n: list(d) for n, d in files.items() if Path(n).name == n}
                for command, files in commands.items()
            }
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise BeatgateError(f"{path} is damaged; remove that folder, or choose another") from error

    def _record(self, files: dict[str, list[str]]) -> None:
        commands = self._records() | {self.command: files}
        write_json(self.folder / RECORD, {"format_version": RECORD_FORMAT_VERSION, "commands": commands})


def _write(path: Path, content: Content) -> None:
    if isinstance(content, pd.DataFrame):
        write_csv(path, content)
    elif isinstance(content, bytes):
        write_bytes(path, content)
    elif isinstance(content, str):
        write_text(path, content)
    elif isinstance(content, dict):
        write_json(path, content)
    else:
        content(path)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:20]
