"""beatgate rank"""

import argparse
from pathlib import Path

from beatgate.benchmark.sweep_plots import curves, objective_by_cost, objective_by_key
from beatgate.benchmark.sweeps import rank_runs
from beatgate.errors import BeatgateError
from beatgate.outputs import Content, Outputs
from beatgate.quality.runtime import load_model


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("beatgate rank", description="Rank and plot a sweep's runs, and export the best.")
    parser.add_argument("sweep", type=Path, help="the sweep's output_dir")
    parser.add_argument("--out", type=Path, help="where the best model goes (default: SWEEP/best.onnx)")
    options = parser.parse_args(arguments)
    target = options.out or options.sweep / "best.onnx"
    folder = Outputs(
        options.sweep,
        "rank",
        ["ranking.csv", "curves.png", "objective.png", "cost.png", *["best.onnx"] * (not options.out)],
    )
    elsewhere = options.out and Outputs(target.parent, f"rank --out {target.name}", [target.name])
    ranking = rank_runs(options.sweep)
    pictures = {"curves.png": curves(options.sweep, ranking), "objective.png": objective_by_key(ranking)}
    pictures["cost.png"] = objective_by_cost(ranking)
    files: dict[str, Content] = {name: picture for name, picture in pictures.items() if picture}
    hidden = ["overrides", *(() if ranking.runs.max() > 1 else ("group", "runs", "mean", "sd"))]
    print(
        ranking.drop(columns=hidden).to_string(index=False, float_format="%.4f"),
        *(f"Plot: {options.sweep / name}" for name in files),
        sep="\n",
    )
    files["ranking.csv"] = ranking.assign(overrides=ranking.overrides.str.join(" "))
    if ranking.status[0] != "finished":
        folder.write(files)
        raise BeatgateError("no run finished, so there is no model to export")
    best = options.sweep / ranking.run[0] / "model.onnx"
    load_model(best)  # refuses a damaged one
    folder.write(files if elsewhere else files | {target.name: best.read_bytes()})
    if elsewhere:
        elsewhere.write({target.name: best.read_bytes()})
    print(f"Best on validation data: {ranking.run[0]}. Model: {target}")
