"""Teaching a graded task to a head on the trained network's features."""

import copy
import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.environments import LightningEnvironment
from torch.utils.data import DataLoader

from beatgate.datasets.grades import Clip
from beatgate.datasets.safeguards import safeguard_windows
from beatgate.errors import require
from beatgate.evaluation.graded import balanced_threshold, score_clips
from beatgate.evaluation.metrics import ClipSets
from beatgate.evaluation.scoring import lone_frames, score_windows
from beatgate.progress import progress_bar
from beatgate.quality.screening import screen
from beatgate.quality.selection import model_scorer
from beatgate.streams import chunked, thinned
from beatgate.training.config import GRADING, TrainConfig
from beatgate.training.experiment import Experiment
from beatgate.training.export.graph import TorchModel
from beatgate.training.loggers import stage_loggers
from beatgate.training.modules import QualityModule
from beatgate.training.modules.grade import GradedExamples, GradeModule
from beatgate.training.networks.features import with_features
from beatgate.training.networks.grade_head import GradeHead
from beatgate.training.stages import quietly

_STEPS_BETWEEN_CHECKS = 10
_FEWEST_CLIPS_TO_REFIT = 20  # of each class, for a threshold in place of the parent's
_MOST_ANCHORS = 500  # of each dataset


def refuse_one_class(experiment: Experiment) -> None:
    """A task that the parent has may go without grades, beside tasks that train the network."""
    for task in set(experiment.graded_tasks) & set(experiment.asked):
        grades = [clip.good for part in experiment.clip_sets("train", task).values() for clip in part]
        if grades or not (experiment.trains_network and experiment.parent and task in experiment.parent.weights.heads):
            advice = "docs/own-data.md says how to give grades; a clip must last a whole window"
            require(bool(grades), f"the task {task} needs graded training records, and there are none; {advice}")
            only = f"all {len(grades)} training clips are {'good' if grades[0] else 'bad'}"
            require(len(set(grades)) == 2, f"the task {task} has one class: {only}")


def learn(module: QualityModule, task: str, config: TrainConfig) -> tuple[GradeHead, float]:
    """The task's head and threshold. A parent's head is the start, and is held to the parent's answers."""
    experiment, parent = module.experiment, module.experiment.parent
    head = copy.deepcopy(parent.weights.heads.get(task)) if parent else None
    before = parent.model(config.window_s) if parent and head else None
    threshold = before.spec.thresholds[task] if before else 0.5
    train = _weighted(module, experiment.clip_sets("train", task))
    if head and parent and not train and parent.weights.is_of(module.network):
        return head, threshold
    val_sets = experiment.clip_sets("val", task) if train else {}
    if before:
        sets = {
            **safeguard_windows(config.window_s, config.calibration.generated_windows, experiment.signal),
            **experiment.window_sets("val"),
        }
        windows = [window for part in sets.values() for window in thinned(part, _MOST_ANCHORS)]
        answers = torch.tensor(score_windows(model_scorer(before, task), windows).verdicts.quality.to_numpy()).float()
        weight = config.grading.parent_weight * (sum(examples.weight for examples in train) or 1)
        train.append(replace(_examples(module, (Clip("", [w], True) for w in windows), weight), targets=answers))
    head = _fit(head, train, _weighted(module, val_sets), task, config)
    spec = replace(
        module.spec,
        tasks=[*module.spec.tasks, task],
        graded_tasks=[task],
        thresholds=module.spec.thresholds | {task: threshold},
    )
    scorer = replace(
        model_scorer(TorchModel(module.graph(spec, {task: head}), "the new model"), task, module.judged_detector),
        detector=None,
    )
    tables = [table for part in val_sets.values() if len(table := score_clips(scorer, part))]
    good = np.concatenate([[], *(table.good for table in tables)]).astype(bool)
    if min(good.sum(), (~good).sum()) < (_FEWEST_CLIPS_TO_REFIT if before else 1):
        return head, threshold
    weights = np.concatenate(
        [1 / table.groupby("good").good.transform("size") for table in tables]
    )  # each class of each set alike
    return head, round(
        balanced_threshold(np.concatenate([table.quality for table in tables]), good, weights) or threshold, 3
    )


def _fit(
    head: GradeHead | None, train: list[GradedExamples], val: list[GradedExamples], task: str, config: TrainConfig
) -> GradeHead:
    """Every step sees all examples. With both classes in validation, the head of the best check is kept."""
    torch.manual_seed(config.seed)
    if head is None:
        features = torch.cat([examples.features for examples in train])
        head = GradeHead(features.shape[1], config.grading.hidden)
        head.centre, head.scale = features.mean(0), features.std(0) + 1e-3
    module, steps = GradeModule(head.train(), task, config.grading), config.grading.steps
    can_choose = len({target for examples in val for target in examples.targets.tolist()}) == 2
    silent: dict[str, Any] = dict.fromkeys(
        ("enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False
    )
    with quietly(), stage_loggers(config, GRADING) as loggers:
        trainer = pl.Trainer(
            accelerator="cpu",
            devices=1,
            logger=loggers,
            plugins=[LightningEnvironment()],
            max_epochs=1,
            num_sanity_val_steps=0,
            inference_mode=False,
            val_check_interval=min(_STEPS_BETWEEN_CHECKS, steps),
            limit_val_batches=int(can_choose),
            log_every_n_steps=_STEPS_BETWEEN_CHECKS,
            **silent,
        )
        trainer.fit(module, DataLoader(cast(Any, [train] * steps), None), DataLoader(cast(Any, [val]), None))
    return (module.best or head).eval()


def _weighted(module: QualityModule, sets: ClipSets) -> list[GradedExamples]:
    weights = module.experiment.config.data.weights
    return [
        _examples(module, clips, weights.get(name, 1.0)) for name, clips in sets.items() if any(True for _ in clips)
    ]


def _examples(module: QualityModule, clips: Iterable[Clip], weight: float) -> GradedExamples:
    experiment, network = module.experiment, copy.deepcopy(module.network).cpu().eval()
    margin_s, features, is_sound, sizes, targets = experiment.conditioning.margin_s, [], [], [], []
    for chunk in chunked(progress_bar("Reading graded clips", clips), 64):
        for frames in lone_frames(list(itertools.chain(*(clip.windows for clip in chunk))), margin_s):
            screened = screen(frames, experiment.signal.most_clipped_share)
            seen = screened.frames.with_margin(margin_s)
            ecg = module.spec.inputs(seen.ecg, seen.fs, seen.acc_g)
            with torch.no_grad():
                features.append(with_features(network, torch.from_numpy(ecg))[1])
            is_sound += (screened.faults == "").tolist()
        sizes += [len(clip.windows) for clip in chunk]
        targets += [float(clip.good) for clip in chunk]
    return GradedExamples(
        torch.cat(features),
        torch.tensor(is_sound),
        torch.repeat_interleave(torch.tensor(sizes)),
        torch.tensor(targets),
        weight,
    )
