"""What a run says of itself: in the model's metadata, and to tell a repeated run from one on other data."""

from collections.abc import Sequence

from beatgate.beats.detectors import NamedDetector
from beatgate.datasets.splits import Survey, patient_digests, survey_noise
from beatgate.outputs import file_digest
from beatgate.paths import model_file
from beatgate.quality.spec import ModelSpec
from beatgate.training.data import StageData
from beatgate.training.experiment import Experiment
from beatgate.training.modules import QualityModule
from beatgate.training.run_folder import shareable


def describe(module: QualityModule, data: Sequence[StageData]) -> ModelSpec:
    """The model before it is calibrated."""
    experiment, detector = module.experiment, module.judged_detector
    config, before = experiment.config, experiment.parent and experiment.parent.spec
    inherited = before.training_data if before else ["unrecorded data"] * bool(experiment.parent)
    sources = [
        *inherited,
        *(each.corpus.title(name, "train") for each in data for name in each.sources()),
        *experiment.graded_names("train"),
    ]
    surveys, seen = _surveys(experiment, data), before.patients if before else {}
    patients = {split: patient_digests(surveys[split].values()) | set(seen.get(split, ())) for split in surveys}
    return ModelSpec(
        module.family,
        config.window_s,
        config.tolerance_s,
        experiment.conditioning,
        list(experiment.tasks),
        dict.fromkeys(experiment.tasks, 0.5),
        detector.name if isinstance(detector, NamedDetector) else None,
        training_data=list(dict.fromkeys(sources)),
        config=shareable(config),
        extra_outputs=list(module.extra_outputs),
        patients={"train": sorted(patients["train"]), "val": sorted(patients["val"] - patients["train"])},
        rhythm_thresholds=experiment.rhythm.thresholds if experiment.rhythm else {},
        signal=experiment.signal,
    )


def input_digests(experiment: Experiment, data: Sequence[StageData]) -> dict[str, str]:
    """Of all that shapes the model, and can change while the config stays the same."""
    digests: dict[str, str] = {}
    for split, surveys in _surveys(experiment, data).items():
        digests |= {f"the {split} records of {name}": survey.digest for name, survey in surveys.items()}
        digests[f"the {split} noise"] = survey_noise(experiment.synthetic.noise, split).digest
    init_from = experiment.config.init_from
    return digests | {"init_from": file_digest(model_file(init_from, "weights.pt")) if init_from else ""}


def _surveys(experiment: Experiment, data: Sequence[StageData]) -> dict[str, dict[str, Survey]]:
    """By split, the real datasets that teach or choose anything."""
    real, surveys = experiment.real, {}
    for split in ("train", "val"):
        names = [name for each in data if each.corpus is real for name in each.dataset_names(split)]
        names += [*experiment.graded_names(split), *(experiment.window_sets(split) if split == "val" else ())]
        surveys[split] = {name: real.survey(name, split) for name in names if name in real.datasets} if real else {}
    return surveys
