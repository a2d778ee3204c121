"""beatgate stress"""

from dataclasses import dataclass
from typing import Any

from omegaconf import DictConfig

from beatgate.benchmark.methods import build_own_methods, select_methods, with_thresholds
from beatgate.benchmark.stress import HEART_RATE, limits, stress, validation_scores
from beatgate.benchmark.stress_report import stress_figure, stress_report
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import typed
from beatgate.errors import one_of, require
from beatgate.outputs import Outputs
from beatgate_synth import NOISES


@dataclass
class StressConfig:
    output_dir: str
    methods: list[str]
    own_methods: dict[str, Any]
    sources: list[str]
    heart_rates_bpm: list[float]
    snrs_db: list[float]
    signals: int
    fs: float
    seed: int


def main(arguments: list[str]) -> None:
    run_with_hydra("stress", _run, arguments)


def _run(settings: DictConfig) -> None:
    config = typed(StressConfig, settings)
    for source in config.sources:
        one_of("sources", source, (HEART_RATE, *NOISES))
    require(all((config.sources, config.heart_rates_bpm, config.snrs_db)), "give at least one source and level")
    require(all(20 <= bpm <= 1000 for bpm in config.heart_rates_bpm), "heart_rates_bpm must be 20-1000")
    require(config.signals > 0 and config.seed >= 0, "signals must be positive, and seed not negative")
    require(100 <= config.fs <= 2000, "fs must be 100-2000")
    folder = Outputs(config.output_dir, "stress", ["steps.csv", "limits.csv", "stress.png", "report.html"])
    rates, snrs = sorted(config.heart_rates_bpm), sorted(config.snrs_db, reverse=True)
    levels = {source: rates if source == HEART_RATE else snrs for source in config.sources}
    methods = select_methods(config.methods, {"hr": False}, [], {}, build_own_methods(config.own_methods))
    methods = with_thresholds(methods, lambda method: validation_scores(method, config.fs, config.seed))
    steps = stress(methods, levels, config.signals, config.fs, config.seed)
    found, figure = limits(steps), stress_figure(steps)
    report = stress_report(found, figure, config.signals)
    folder.write({"steps.csv": steps, "limits.csv": found, "stress.png": figure, "report.html": report})
    print(found.to_string(index=False, float_format="%.1f"), f"Report: {folder.folder / 'report.html'}", sep="\n")
