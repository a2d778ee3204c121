"""beatgate stress"""

from dataclasses import dataclass
from pathlib import Path

from omegaconf import DictConfig

from beatgate.atomic import write_bytes, write_text
from beatgate.benchmark.methods import select_methods
from beatgate.benchmark.stress import HEART_RATE, limits, stress
from beatgate.benchmark.stress_report import stress_figure, stress_report
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import typed
from beatgate.errors import one_of, require
from beatgate.io.tables import write_csv
from beatgate_synth import NOISES


@dataclass
class StressConfig:
    output_dir: str
    methods: list[str]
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
    rates, snrs = sorted(config.heart_rates_bpm), sorted(config.snrs_db, reverse=True)
    levels = {source: rates if source == HEART_RATE else snrs for source in config.sources}
    steps = stress(select_methods(config.methods, ["hr"], [], {}), levels, config.signals, config.fs, config.seed)
    found, figure, folder = limits(steps), stress_figure(steps), Path(config.output_dir)
    write_csv(folder / "steps.csv", steps)
    write_csv(folder / "limits.csv", found)
    write_bytes(folder / "stress.png", figure)
    write_text(folder / "report.html", stress_report(found, figure, config.signals))
    print(found.to_string(index=False, float_format="%.1f"), f"Report: {folder / 'report.html'}", sep="\n")
