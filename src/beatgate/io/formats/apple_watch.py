"""The ECG files of Apple Health's export. Apple translates their keys and units, so the values are recognised."""

import re
from contextlib import suppress
from pathlib import Path

from beatgate.errors import BeatgateError
from beatgate.io.dates import parse_moment
from beatgate.io.delimited import TableReader
from beatgate.io.layout import ONE_COLUMN, find_layout
from beatgate.io.recording import Hints, Recording
from beatgate.io.text import first_lines, lines_if_text
from beatgate.io.timestamps import Grid

# The value of the first line is the person's name, and is never looked at.
_RATE = re.compile(r"""[^,;\t]+[,;\t]\s*"?(\d{3}(?:[.,]\d+)?)\s*[^\W\d]+[\s",;]*$""")
# Only the time of the recording has an offset, which tells it from the date of birth.
_START = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d?:\d\d:\d\d(\.\d+)?(\s?[AP]M)?\s?([+-]\d\d:?\d\d|Z)", re.I)


def is_apple_watch(path: Path) -> bool:
    lines = lines_if_text(path, 40)
    is_one_column = all(re.fullmatch(r'[\s"]*(\S?[\d.,eE+-]+|nan)?[\s",;]*', line, re.I) for line in lines[25:])
    return (
        is_one_column and any(map(_RATE.match, lines[1:25])) and any(re.search(r"Watch\d|[µμu]V\b", n) for n in lines)
    )


def read_apple_watch(path: Path, hints: Hints) -> Recording:
    layout = find_layout(path, hints, ONE_COLUMN)
    fs = next(float(match[1].replace(",", ".")) for match in map(_RATE.match, first_lines(path, 25)[1:]) if match)
    reader = TableReader(path, layout, hints)
    table = reader.read([0], timed=False)
    recording = Recording(
        "apple-watch", leads=[Grid.even(fs, len(table)).channel("Lead I", table, 0)], notes=reader.notes
    )
    for match in filter(None, map(_START.search, layout.preamble)):
        with suppress(BeatgateError):
            recording.start = parse_moment(re.sub(r"\s", " ", match[0]))
    return recording
