"""Ranking the runs in a folder by their validation objective."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from beatgate.errors import BeatgateError

TRIAL_FILE = "trial.json"
TRIAL_FORMAT_VERSION = 1


def rank_runs(sweep: Path) -> pd.DataFrame:
    """Best first; failed and unfinished runs come last, with their status."""
    folders = sorted({path.parent for name in (TRIAL_FILE, "metrics.json") for path in sweep.glob(f"*/{name}")})
    if not folders:
        raise BeatgateError(f"no runs in {sweep}")
    ranking = pd.DataFrame(map(_describe, folders))
    if ranking.objective.nunique() > 1:
        objectives = " and ".join(ranking.objective.dropna().unique())
        raise BeatgateError(f"these runs maximise {objectives}, which cannot be ranked together; fix model.objective")
    return ranking.sort_values("value", ascending=False, kind="stable", ignore_index=True)


def _describe(folder: Path) -> dict[str, Any]:
    row: dict[str, Any] = {"run": folder.name, "status": "unfinished", "objective": None, "value": float("nan")}
    row["overrides"] = list[str]()
    try:
        trial = json.loads((folder / TRIAL_FILE).read_bytes()) if (folder / TRIAL_FILE).exists() else {}
        row["overrides"] = list(map(str, trial.get("overrides", ())))
        if (folder / "metrics.json").exists():
            objective = json.loads((folder / "metrics.json").read_bytes())["objective"]
            row.update(status="finished", objective=objective["name"], value=float(objective["value"] or 0))
        elif trial["error"]:
            row["status"] = f"failed: {trial['error']}"
    except (KeyError, TypeError, ValueError, AttributeError):
        row["status"] = "damaged"
    return row
