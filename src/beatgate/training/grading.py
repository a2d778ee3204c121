"""Teaching a graded task to a head on the trained network's features."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy

from beatgate.beats.conditioning import condition
from beatgate.benchmark.graded import balanced_threshold, score_clips
from beatgate.benchmark.scoring import lone_frames, score_windows, thinned
from beatgate.datasets.grades import Clip
from beatgate.datasets.records import Window
from beatgate.errors import require
from beatgate.progress import progress_bar
from beatgate.quality.runtime import Model
from beatgate.quality.screening import screen
from beatgate.quality.selection import model_scorer
from beatgate.training.networks.grade_head import GradeHead, with_features
from beatgate.training.setup import Setup

Clips = Mapping[str, Sequence[Clip]]  # by dataset
_STEPS_BETWEEN_CHECKS = 10


@dataclass(frozen=True)
class _Examples:
    features: Tensor  # a row for each window
    is_sound: Tensor  # zero where a fault of the recorder rejects the window whatever the head says
    clip: Tensor  # each window's
    targets: Tensor  # for each clip

    def loss(self, head: GradeHead) -> Tensor:
        """A grade is of all a clip's windows together, so it is their mean that must match it."""
        sums = torch.zeros(len(self.targets)).index_add(
            0, self.clip, torch.sigmoid(head(self.features)) * self.is_sound
        )
        return binary_cross_entropy((sums / self.clip.bincount()).clamp(1e-4, 1 - 1e-4), self.targets)


def load_clips(setup: Setup, split: str) -> Clips:
    corpus, most = setup.real, setup.config.grading.max_clips
    clips = (
        {name: thinned(list(corpus.clips(name, split)), most) for name in corpus.graded_names(split)} if corpus else {}
    )
    return {name: part for name, part in clips.items() if part}


def refuse_one_class(clips: Clips, task: str) -> None:
    grades = [clip.good for part in clips.values() for clip in part]
    advice = "docs/own-data.md says how to give grades; a clip must last a whole window"
    require(bool(grades), f"the task {task} needs graded training records, and there are none; {advice}")
    only = "good" if grades[0] else "bad"
    require(len(set(grades)) == 2, f"the task {task} has one class: all {len(grades)} training clips are {only}")


def fit_head(
    network: nn.Module,
    setup: Setup,
    train: Clips,
    val: Clips,
    start: GradeHead | None,
    anchors: tuple[Sequence[Window], np.ndarray] | None,
) -> GradeHead:
    """Datasets weigh by `data.weights`. `anchors` are windows with the parent's quality, which the head is held to."""
    config = setup.config
    training, validation = (
        [(config.data.weights.get(name, 1.0), _examples(network, setup, part)) for name, part in clips.items()]
        for clips in (train, val)
    )
    if anchors:
        held = _examples(network, setup, [Clip("", [window], True) for window in anchors[0]], anchors[1])
        training.append((config.grading.parent_weight * (sum(weight for weight, _ in training) or 1), held))
    torch.manual_seed(config.seed)
    features = torch.cat([examples.features for _, examples in training])
    if (head := copy.deepcopy(start)) is None:
        head = GradeHead(features.shape[1], config.grading.hidden)
        head.centre, head.scale = features.mean(0), features.std(0) + 1e-3
    optimizer = torch.optim.AdamW(head.parameters(), config.grading.lr, weight_decay=config.grading.weight_decay)
    can_stop = len({clip.good for part in val.values() for clip in part}) == 2
    best_loss, best = np.inf, head
    for step in range(1, config.grading.steps + 1):
        optimizer.zero_grad()
        torch.stack([weight * examples.loss(head.train()) for weight, examples in training]).sum().backward()
        optimizer.step()
        if can_stop and step % _STEPS_BETWEEN_CHECKS == 0:
            with torch.no_grad():
                loss = sum(weight * float(examples.loss(head.eval())) for weight, examples in validation)
            best_loss, best = (loss, copy.deepcopy(head)) if loss < best_loss else (best_loss, best)
    return best.eval()


def fit_threshold(model: Model, setup: Setup, val: Clips, fewest: int) -> float | None:
    """None unless there are `fewest` clips of each class. Each dataset's good and bad clips weigh the same."""
    tables = [score_clips(model_scorer(model, setup.graded_task), part) for part in val.values()]
    good = np.concatenate([[], *(table.good for table in tables)]).astype(bool)
    if min(good.sum(), (~good).sum()) < max(fewest, 1):
        return None
    weights = np.concatenate([1 / table.groupby("good").good.transform("size") for table in tables])
    return balanced_threshold(np.concatenate([table.quality for table in tables]), good, weights)


def parents_quality(parent: Model, task: str, windows: Sequence[Window]) -> tuple[Sequence[Window], np.ndarray]:
    return windows, score_windows(model_scorer(parent, task), windows).verdicts.quality.to_numpy()


def _examples(network: nn.Module, setup: Setup, clips: Sequence[Clip], targets: np.ndarray | None = None) -> _Examples:
    margin_s, features, is_sound = setup.conditioning.margin_s, [], []
    for frames in progress_bar(
        "Reading graded clips", lone_frames([w for clip in clips for w in clip.windows], margin_s)
    ):
        screened = screen(frames)
        ecg = condition(screened.frames.with_margin(margin_s).ecg, frames.fs, setup.conditioning, setup.samples)
        with torch.no_grad():
            features.append(with_features(network.eval(), torch.from_numpy(ecg[:, None]))[1])
        is_sound.append(screened.faults == "")
    sizes = torch.tensor([len(clip.windows) for clip in clips])
    goals = torch.tensor([clip.good for clip in clips] if targets is None else targets.tolist(), dtype=torch.float32)
    return _Examples(
        torch.cat(features), torch.from_numpy(np.concatenate(is_sound)).float(), torch.repeat_interleave(sizes), goals
    )
