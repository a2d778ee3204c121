"""A user's corrections.csv."""

from pathlib import Path

import numpy as np

from beatgate.beats.corrections import ACTIONS, EXCLUDE, Corrections, Edit
from beatgate.errors import BeatgateError, require
from beatgate.io.schedules import seconds
from beatgate.io.tables import find_column, key, read_table


def read_corrections(path: Path, duration_s: float) -> Corrections:
    table, edits = read_table(path, wanted=["action"]), []
    action, time, stop = (
        find_column(table, *names) for names in (["action"], ["time_s", "time", "start_s"], ["stop_s", "stop", "end_s"])
    )
    try:
        require(bool(action and time), "it needs the columns action and time_s")
        table.attrs["shown_marks"] = table.attrs["shown_marks"] or ".,"  # times are written without thousands
        times_s, stops_s = (
            seconds(table[name], None, None) if name else np.full(len(table), np.nan) for name in (time, stop)
        )
        for line, word, time_s, stop_s in zip(table.index, table[action].map(key), times_s, stops_s, strict=True):
            require(word in ACTIONS, f"line {line} has the action {word!r}; use {', '.join(ACTIONS)}")
            require(
                0 <= time_s <= duration_s + 0.15, f"line {line} has no time within the recording's {duration_s:g} s"
            )
            require(word != EXCLUDE or stop_s > time_s, f"line {line} needs a stop_s after its time_s")
            edits.append(
                Edit(word, float(time_s), float(min(stop_s, duration_s + 1)) if word == EXCLUDE else None, line)
            )
    except BeatgateError as error:
        raise BeatgateError(f"cannot read {path}: {error}") from error
    return Corrections(list({(e.action, e.time_s, e.stop_s): e for e in edits}.values()), str(path))
