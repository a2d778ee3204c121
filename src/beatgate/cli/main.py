"""Finds the command, and turns errors into one line."""

import gc
import io
import logging
import os
import sys
from importlib import import_module

from beatgate import __version__
from beatgate.errors import BeatgateError

# name: its module in this package, the extra it needs, what it does
_COMMANDS = {
    "analyze": ("analyze", None, "quality, heart rate, HRV and a report from recordings"),
    "simulate": ("simulate", None, "write synthetic recordings to try things on"),
    "download": ("download", None, "fetch the public ECG databases"),
    "train": ("train", "train", "pretrain, fine-tune, calibrate and export a model; -m sweeps"),
    "preview": ("preview", "train", "draw a training config's augmented examples with their targets"),
    "rank": ("rank", None, "rank and plot a sweep's runs, and export the best"),
    "evaluate": ("evaluate", "train", "a model's metrics on each dataset"),
    "export": ("export", "train", "ONNX of a model, or one file from raw samples to verdict; optionally 8-bit"),
    "benchmark": ("benchmark", "train", "compare models and rules on identical windows"),
    "stress": ("stress", "train", "raise noise in steps until each index gives up"),
    "cohort": ("cohort", "cohort", "features, models, estimates and statistics for a cohort"),
}


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in ("-h", "--help"):
        lines = [f"  {command:10} {purpose}" for command, (_, _, purpose) in _COMMANDS.items()]
        return print("usage: beatgate COMMAND [--help]", "", *lines, sep="\n")
    if name == "--version":
        return print(f"beatgate {__version__}")
    if name not in _COMMANDS:
        sys.exit(f"error: no command {name!r}; choose from {', '.join(_COMMANDS)}")
    module, extra, _ = _COMMANDS[name]
    show_log()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name need not be UTF-8
    _let_idle_threads_sleep()
    if extra == "train":
        gc.set_threshold(50_000)  # torch's imports and exporter make millions of lasting objects, each scanned in vain
    try:
        import_module(f"beatgate.cli.{module}").main(arguments)
    except ModuleNotFoundError as error:
        if extra is None:
            raise
        sys.exit(f"error: `beatgate {name}` needs {error.name}; in the checkout, run: pip install '.[{extra}]'")
    except (BeatgateError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def _let_idle_threads_sleep() -> None:
    """GNU OpenMP's idle threads spin so long that two trainings starve each other. It reads this once, as it loads."""
    if "OMP_WAIT_POLICY" not in os.environ:
        os.environ.setdefault("GOMP_SPINCOUNT", "1000")  # no spinning at all would slow a lone run


def show_log() -> None:
    log = logging.getLogger("beatgate")
    log.handlers, log.propagate = [logging.StreamHandler()], False
    log.setLevel(logging.INFO)
