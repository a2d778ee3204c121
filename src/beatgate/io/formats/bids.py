"""Physiological recordings of BIDS: a table without a header, which a JSON sidecar describes."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from beatgate.errors import require
from beatgate.io.formats.delimited import text_table
from beatgate.io.layout import find_layout
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Hints
from beatgate.io.table import Table


def is_bids(path: Path) -> bool:
    return path.name.endswith(("_physio.tsv.gz", "_physio.tsv"))


def sidecars(path: Path) -> list[Path]:
    """Those that apply, the most general first. One in a folder above names only some of the file's entities."""
    entities, found = set(path.name.split("_")[:-1]), list[Path]()
    for folder in path.absolute().parents[:4]:
        fitting = [each for each in folder.glob("*physio.json") if set(each.name.split("_")[:-1]) <= entities]
        found[:0] = sorted(fitting, key=lambda each: len(each.name))
        if not folder.name.startswith(("sub-", "ses-")) and not folder.parent.name.startswith(("sub-", "ses-")):
            break
    return found


def decode_bids(path: Path, hints: Hints) -> list[Table]:
    described: dict[str, Any] = {}
    require(
        bool(sidecars(path)), f"its sidecar {path.name.partition('.tsv')[0]}.json, which names its columns, is missing"
    )
    with reading_as("a BIDS recording with SamplingFrequency and Columns in its sidecar"):
        for sidecar in sidecars(path):
            described |= json.loads(sidecar.read_bytes())
        names, fs = [str(name) for name in described["Columns"]], float(described["SamplingFrequency"])
    layout = find_layout(path, replace(hints, decimal=hints.decimal or "."), "\t")
    require(len(names) == len(layout.names), f"it has {len(layout.names)} columns, and its sidecar names {len(names)}")
    return [replace(text_table(path, replace(layout, names=names), hints), rates_hz=[fs])]
