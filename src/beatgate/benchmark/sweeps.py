"""Ranking the runs in a folder by their validation objective."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError
from beatgate.evaluation.cost import COSTS

TRIAL_FILE = "trial.json"
TRIAL_FORMAT_VERSION = 1
_REPEATS = ("seed", "synthetic.seed", "data.fold")


def rank_runs(sweep: Path) -> pd.DataFrame:
    """Best first; failed and unfinished runs come last, with their status.

    Runs that differ only in seed or fold form a `group`, and are ranked by its mean. `pareto` marks those that no
    other beats on both that and `macs`.
    """
    folders = sorted({path.parent for name in (TRIAL_FILE, "metrics.json") for path in sweep.glob(f"*/{name}")})
    if not folders:
        raise BeatgateError(f"no runs in {sweep}")
    ranking = pd.DataFrame(map(_describe, folders))
    if ranking.objective.nunique() > 1:
        objectives = " and ".join(ranking.objective.dropna().unique())
        raise BeatgateError(f"these runs maximise {objectives}, which cannot be ranked together; fix model.objective")
    keys = [
        _without_repeats(overrides) if overrides else run
        for run, overrides in zip(ranking.run, ranking.overrides, strict=True)
    ]
    values = ranking.value.groupby(keys)
    ranking = ranking.assign(
        group=keys, runs=values.transform("count"), mean=values.transform("mean"), sd=values.transform("std")
    )
    order = ranking.assign(finished=ranking.status == "finished").sort_values(
        ["finished", "mean", "group", "value"], ascending=False
    )
    ranking = ranking.loc[order.index].reset_index(drop=True).astype(dict.fromkeys(COSTS, "Int64"))
    value, macs = ranking["mean"].to_numpy(), ranking.macs.to_numpy(float, na_value=np.nan)
    is_beaten = (
        (value >= value[:, None]) & (macs <= macs[:, None]) & ((value > value[:, None]) | (macs < macs[:, None]))
    )
    ranking["pareto"] = ~is_beaten.any(axis=1) & np.isfinite(value + macs)
    return ranking.assign(group=pd.factorize(ranking.group)[0] + 1)


def _without_repeats(overrides: list[str]) -> str:
    return " ".join(override for override in overrides if override.lstrip("+").partition("=")[0] not in _REPEATS)


def _describe(folder: Path) -> dict[str, Any]:
    row: dict[str, Any] = {"run": folder.name, "status": "unfinished", "objective": None, "value": float("nan")}
    row |= {**dict.fromkeys(COSTS), "overrides": list[str]()}
    try:
        trial = json.loads((folder / TRIAL_FILE).read_bytes()) if (folder / TRIAL_FILE).exists() else {}
        row["overrides"] = list(map(str, trial.get("overrides", ())))
        if (folder / "metrics.json").exists():
            metrics = json.loads((folder / "metrics.json").read_bytes())
            objective, cost = metrics["objective"], metrics.get("cost", {})
            row.update({name: cost.get(name) for name in COSTS})
            row.update(status="finished", objective=objective["name"], value=float(objective["value"] or 0))
        elif trial["error"]:
            row["status"] = f"failed: {trial['error']}"
    except (KeyError, TypeError, ValueError, AttributeError):
        row["status"] = "damaged"
    return row
