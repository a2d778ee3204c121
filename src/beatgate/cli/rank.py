"""beatgate rank"""

import argparse
from pathlib import Path

from beatgate.atomic import write_bytes
from beatgate.benchmark.sweep_plots import curves, objective_by_key
from beatgate.benchmark.sweeps import rank_runs
from beatgate.errors import BeatgateError
from beatgate.io.tables import write_csv
from beatgate.quality.runtime import load_model


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("beatgate rank", description="Rank and plot a sweep's runs, and export the best.")
    parser.add_argument("sweep", type=Path, help="the sweep's output_dir")
    parser.add_argument("--out", type=Path, help="where the best model goes (default: SWEEP/best.onnx)")
    options = parser.parse_args(arguments)
    ranking = rank_runs(options.sweep)
    write_csv(options.sweep / "ranking.csv", ranking.assign(overrides=ranking.overrides.str.join(" ")))
    print(ranking.drop(columns="overrides").to_string(index=False, float_format="%.4f"))
    for name, picture in {"curves": curves(options.sweep, ranking), "objective": objective_by_key(ranking)}.items():
        if picture:
            write_bytes(options.sweep / f"{name}.png", picture)
            print(f"Plot: {options.sweep / f'{name}.png'}")
    if ranking.status[0] != "finished":
        raise BeatgateError("no run finished, so there is no model to export")
    best, target = options.sweep / ranking.run[0] / "model.onnx", options.out or options.sweep / "best.onnx"
    load_model(best)  # refuses a damaged one
    write_bytes(target, best.read_bytes())
    print(f"Best on validation data: {ranking.run[0]}. Model: {target}")
