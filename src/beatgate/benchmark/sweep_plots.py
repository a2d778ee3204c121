"""Pictures of a sweep: each trial's learning curves, and the objective against each swept key."""

from pathlib import Path

import pandas as pd

from beatgate.report.page import BLUE, GREY, PALETTE, plotting, png

_STAGES = ("pretrain", "finetune")
_CURVES = ("train/loss_epoch", "val/loss", "val/f1")
_NAMED_TRIALS = 8
_LOG_SPAN = 20  # values that span this factor go on a log axis


def curves(sweep: Path, ranking: pd.DataFrame) -> bytes | None:
    """From the CSV logger's files, and None without any. The best trials are coloured and named."""
    logs = {stage: {run: _by_epoch(sweep / run / stage) for run in ranking.run} for stage in _STAGES}
    logs = {stage: by_run for stage, by_run in logs.items() if any(len(log) for log in by_run.values())}
    if not logs:
        return None
    colours = dict(zip(ranking.run[:_NAMED_TRIALS], PALETTE, strict=False))
    with plotting(len(logs), len(_CURVES), 3.2) as (figure, panels):
        for axes, (stage, name) in zip(panels, [(stage, name) for stage in logs for name in _CURVES], strict=True):
            for run, log in reversed(logs[stage].items()):
                axes.plot(log[name].dropna(), ".-", color=colours.get(run, GREY), alpha=1 if run in colours else 0.3)
            axes.set(title=f"{stage}: {name}", xlabel="epoch")
            axes.locator_params("x", integer=True)
        lines = [panels[0].plot([], [], color=colour, lw=3)[0] for colour in colours.values()]
        figure.legend(lines, list(colours), loc="outside lower left", fontsize=8)
        return png(figure)


def objective_by_key(ranking: pd.DataFrame) -> bytes | None:
    """None if the finished trials differ in no key."""
    finished = (ranking.status == "finished").to_numpy()
    settings = pd.DataFrame([dict(o.lstrip("+").partition("=")[::2] for o in each) for each in ranking.overrides])[
        finished
    ]
    keys = [key for key in settings if settings[key].nunique(dropna=False) > 1]
    if not keys:
        return None
    columns = min(len(keys), 3)
    with plotting(-(-len(keys) // columns), columns, 3.2, sharey=True) as (figure, panels):
        for axes in panels[len(keys) :]:
            axes.set_axis_off()
        for axes, key in zip(panels, keys, strict=False):
            numbers = pd.to_numeric(settings[key], errors="coerce")
            values = (numbers if numbers.notna().all() else settings[key].fillna("default")).sort_values()
            axes.plot(values.tolist(), ranking.value[values.index], "o", color=BLUE, alpha=0.7)
            is_wide = numbers.notna().all() and 0 < _LOG_SPAN * numbers.min() <= numbers.max()
            axes.set(xlabel=key, **{"xscale": "log"} if is_wide else {})
            axes.margins(0.12)
        panels[0].set_ylabel(f"validation {ranking.objective[0]}")
        return png(figure)


def objective_by_cost(ranking: pd.DataFrame) -> bytes | None:
    """None if no run knows its cost."""
    if (known := ranking[ranking.macs.notna()]).empty:
        return None
    best = known[known.pareto].sort_values("macs")
    with plotting(1, 1, 4) as (figure, (axes,)):
        axes.plot(known.macs.astype(float), known.value, "o", color=GREY)
        axes.plot(best.macs.astype(float), best["mean"], "o-", color=BLUE, drawstyle="steps-post")
        for row in best.drop_duplicates("group").itertuples():
            axes.annotate(row.run[:60], (row.macs, row.mean), (4, -12), textcoords="offset points", size=7)
        axes.set(xscale="log", xlabel="multiply-accumulates a window", ylabel=f"validation {known.objective.iloc[0]}")
        axes.set_title("No other run is both better and cheaper than a blue one")
        return png(figure)


def _by_epoch(stage: Path) -> pd.DataFrame:
    """A resumed stage has several logs. One that was cut off as it was written is passed over."""
    logs = [pd.DataFrame(columns=["epoch", *_CURVES], dtype=float)]
    for path in sorted(stage.glob("csv/*/metrics.csv"), key=lambda path: path.stat().st_mtime):
        try:
            logs.append(pd.read_csv(path, dtype=float))
        except ValueError:
            continue
    return pd.concat(logs).groupby("epoch").last()
