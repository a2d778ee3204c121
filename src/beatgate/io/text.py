"""Text, whatever its compression and line ends, in the encodings that spreadsheets and loggers write."""

import gzip
import io
import itertools
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import charset_normalizer

from beatgate.errors import BeatgateError, require
from beatgate.io import limits

_ENCODINGS = ["utf_8", "utf_16", "cp1252"]  # among all that it knows, the library mangles short names
UNKNOWN_FORMAT = "it is neither text nor a known binary format; convert it to EDF, WFDB or CSV"


@contextmanager
def open_text(path: Path, encoding: str | None = None, sampled_bytes: int = 2**16) -> Iterator[io.TextIOWrapper]:
    """Unless it is given, the encoding is that of the first `sampled_bytes`."""
    try:
        with path.open("rb") as file:
            raw = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            head = raw.read(sampled_bytes)
            raw.seek(0)
            whole_lines = head if len(head) < sampled_bytes else head[: head.rfind(b"\n") // 2 * 2]
            found = charset_normalizer.from_bytes(whole_lines, cp_isolation=_ENCODINGS, threshold=1e9).best()
            encoding = encoding or (found.encoding if found else None)
            require(bool(encoding), UNKNOWN_FORMAT if b"\0" in head else "its encoding is unknown; save it as UTF-8")
            yield io.TextIOWrapper(raw, "utf_8_sig" if encoding in ("utf_8", "utf-8") else encoding, "replace")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise BeatgateError(f"its compression is damaged or cut short: {error}") from error


def first_lines(path: Path, count: int, encoding: str | None = None) -> list[str]:
    with open_text(path, encoding) as text:
        lines = []
        for line in itertools.islice(iter(lambda: text.readline(limits.MAX_LINE_CHARACTERS + 1), ""), count):
            lines.append(line.rstrip("\n\0\x1a"))
            require("\0" not in lines[-1], UNKNOWN_FORMAT)
            too_long = f"line {len(lines)} has over {limits.MAX_LINE_CHARACTERS:,} characters; put a sample on each"
            require(len(lines[-1]) <= limits.MAX_LINE_CHARACTERS, too_long)
        return lines


def lines_if_text(path: Path, count: int) -> list[str]:
    """For recognising a format. The reader that takes the file will say what is wrong with it."""
    try:
        return first_lines(path, count)
    except BeatgateError:
        return []
