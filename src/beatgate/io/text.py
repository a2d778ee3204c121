"""Lines of text, whatever the encoding, compression and line ends."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.progress import bar_if_slow

_BLOCK = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Unassigned in the Western code page, or in no Western word. In Shift-JIS they begin all kana and many kanji.
_NOT_WESTERN = b"\x81\x82\x83\x88\x8d\x8f\x90\x98\x9d"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are taken as the Western code page, which is what spreadsheets on Windows write."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _only_as_western(error: UnicodeError) -> tuple[str, int]:
    """Western words have no three accented letters in a row. Which other code page it is cannot be told."""
    assert isinstance(error, UnicodeDecodeError)
    ahead = error.object[error.start : error.start + 3]
    if sum(byte > 127 for byte in ahead) == 3 or ahead[0] in _NOT_WESTERN:
        raise BeatgateError("its text is neither Unicode nor Western European; save it as UTF-8")
    return _as_western(error)


codecs.register_error("beatgate-any", _as_western)
codecs.register_error("beatgate-western", _only_as_western)


def read_lines(path: Path, *, progress: bool = False, words_matter: bool = False) -> Iterator[str]:
    fallback = "beatgate-western" if words_matter else "beatgate-any"
    try:
        with path.open("rb") as file:
            raw = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            text = io.TextIOWrapper(raw, _encoding(raw.peek(4096)[:4096]), fallback)
            size, total, unfinished = path.stat().st_size, 0, ""
            with bar_if_slow("Reading", size, "B", shown=progress) as bar:
                while block := text.read(_BLOCK):
                    total += len(block)
                    *lines, unfinished = (unfinished + block.replace("\ufeff", "").replace("\x1a", "")).split("\n")
                    _check(block, max(map(len, [*lines, unfinished])), total)
                    bar.update(file.tell() - bar.n)
                    yield from lines
            yield unfinished
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise BeatgateError(f"its compression is damaged or cut short: {error}") from error


def is_ruled(line: str) -> bool:
    """Whether it is a line drawn across a table, as database shells and Markdown put under the header."""
    return not line.strip(' \t,;|+:"-=_') and bool(re.search(r"[-=_]{3}", line))


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return "utf-8"


def _check(block: str, longest_line: int, total: int) -> None:
    if "\0" in block:
        raise BeatgateError("it is neither text nor a known binary format (WFDB, EDF, BDF, NumPy)")
    if longest_line > limits.MAX_LINE_CHARACTERS:
        raise BeatgateError(f"it has a line of over {limits.MAX_LINE_CHARACTERS:,} characters; put a sample on each")
    if total > limits.MAX_TEXT_CHARACTERS:
        raise BeatgateError(f"it holds more than {limits.MAX_TEXT_CHARACTERS // 2**30} GB of text")
