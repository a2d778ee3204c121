"""What a run keeps of the model that it starts from, and how the two compare at its end."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from beatgate.beats.detectors import Detector
from beatgate.benchmark.evaluation import Metrics, evaluate, evaluate_graded
from beatgate.datasets import Synthetic
from beatgate.datasets.grades import Clip
from beatgate.datasets.records import AnnotatedRecord, Window, cut_windows
from beatgate.errors import require
from beatgate.paths import model_file
from beatgate.quality import tasks
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.config import TrainConfig
from beatgate.training.export.stored import export_stored
from beatgate.training.storage import Weights, load_weights
from beatgate_synth import NOISES, make_noise
from beatgate_synth.motion import footfalls, through_other_electrodes

log = logging.getLogger(__name__)
_BUILT_IN_TASKS = {f"{tasks.__name__}.{kind.__name__}" for kind in (tasks.HeartRate, tasks.Intervals, tasks.Graded)}
_SEED, _FS, _SNR_DB = 4_000_000, 250.0, 18.0  # apart from all training and validation
_RHYTHMS = {"pauses": {"sinus_arrest": 1.0}, "block": {"second_degree_block": 1.0, "complete_block": 1.0}}
_COMPARED = ("yield", "wrong", "accepted", "auroc")
_WORRYING = 0.05


@dataclass(frozen=True)
class Parent:
    weights: Weights
    spec: ModelSpec | None  # a checkpoint describes no model
    onnx: bytes | None

    @classmethod
    def load(cls, config: TrainConfig) -> "Parent | None":
        if not config.init_from:
            return None
        weights = load_weights(path := model_file(config.init_from, "weights.pt"))
        if not weights.metadata:
            return cls(weights, None, None)
        spec, exported = ModelSpec.from_metadata(weights.metadata, path), path.with_name("model.onnx")
        is_its_own = exported.exists() and Model(exported.read_bytes(), exported).spec == spec
        own_class = None if config.model.network["_target_"].startswith("beatgate.") else config.model.network
        return cls(weights, spec, exported.read_bytes() if is_its_own else export_stored(str(path), own_class))

    @property
    def model(self) -> Model | None:
        return Model(self.onnx, "the parent model") if self.onnx else None


def with_parents_tasks(given: dict[str, Any], parent: ModelSpec) -> dict[str, Any]:
    """A model's file may only name built-in tasks, so that loading it runs no code of its choosing."""
    stored = parent.config.get("tasks", {})
    for name in parent.tasks:
        is_known = name in given or stored.get(name, {}).get("_target_") in _BUILT_IN_TASKS
        require(is_known, f"the parent has the task {name}; give it again, or drop it with +tasks.{name}=null")
    plain = {
        name: {k: v for k, v in node.items() if k == "_target_" or isinstance(v, int | float)}
        for name, node in stored.items()
        if node
    }
    return given | {name: plain[name] for name in parent.tasks if name not in given}


def keeping_safeguards(child: ModelSpec, parent: ModelSpec, *, is_scarce: bool, wants_heart_check: bool) -> ModelSpec:
    """Scarce data refits nothing. Nor can other data lower a beat finder's threshold, which also keeps noise out."""
    shared = [task for task in child.beat_tasks if task in parent.beat_tasks]
    if child.family != parent.family or child.detector != parent.detector:
        return child
    if not is_scarce:
        floors = {
            task: max(child.thresholds[task], parent.thresholds[task]) for task in shared if child.family == "beats"
        }
        heart_check = child.heart_check or (parent.heart_check if wants_heart_check else [])
        return replace(child, thresholds=child.thresholds | floors, heart_check=heart_check)
    log.info("Keeping the parent's calibration and thresholds for %s.", ", ".join(shared))
    kept: dict[str, Any] = {
        part: getattr(child, part)
        | {task: getattr(parent, part)[task] for task in shared if task in getattr(parent, part)}
        for part in ("calibration", "risk", "thresholds", "judges")
    }
    return replace(child, **kept, heart_check=parent.heart_check)


def safeguard_windows(window_s: float, count: int) -> dict[str, list[Window]]:
    """Generated noise that must get no rate, and pauses and block that must get their true one."""
    rng, samples, noises = np.random.default_rng(_SEED), round(window_s * _FS), []
    for number in range(count):
        noise = (
            footfalls(rng, samples, _FS) if number % 3 == 0 else make_noise(rng, rng.choice(list(NOISES)), samples, _FS)
        )
        noise = through_other_electrodes(rng, noise, _FS) if number % 2 else noise
        noises.append(AnnotatedRecord.without_beats(f"noise-{number}", noise, _FS, "", is_ecg=False))
    sets = {"noise": noises} | {
        name: list(
            Synthetic(
                val=count, duration_s=window_s, rates_hz=[_FS], seed=_SEED, rhythms=rhythms, snr_db=_SNR_DB
            ).records("val")
        )
        for name, rhythms in _RHYTHMS.items()
    }
    return {f"generated {name}": list(cut_windows(records, window_s, 0.15)) for name, records in sets.items()}


def compare_with_parent(
    models: Mapping[str, Model],
    task: dict[str, tasks.Task],
    detector: Detector | None,
    windows: Mapping[str, Sequence[Window]],
    graded_task: str | None,
    clips: Mapping[str, Sequence[Clip]],
) -> dict[str, Metrics]:
    """`models` are "parent" and "child". Logs a table, and warns where the child is worse on generated data."""
    metrics = {}
    for who, model in models.items():
        by_beats = evaluate(model, task, detector, windows, pooled=False)
        by_grades = evaluate_graded(model, graded_task, clips, pooled=False) if graded_task else {}
        metrics[who] = {name: by_beats.get(name, {}) | by_grades.get(name, {}) for name in by_beats | by_grades}
    rows = {
        (name, each, who): figures
        for who, part in metrics.items()
        for name, by in part.items()
        for each, figures in by.items()
    }
    table = (
        pd.DataFrame.from_dict(rows, orient="index")
        .sort_index(ascending=[True, True, False])
        .reindex(columns=_COMPARED)
    )
    log.info("\nParent against child\n%s", table.to_string(float_format="%.3f", na_rep=""))
    change = table.xs("child", level=2) - table.xs("parent", level=2)
    for (name, _), row in change.iterrows():
        is_worse = row["accepted"] > _WORRYING if "noise" in name else max(-row["yield"], row["wrong"]) > _WORRYING
        if name.startswith("generated") and is_worse:
            log.warning("The child is worse than its parent on %s. Train it less, or keep the parent.", name)
    return metrics
