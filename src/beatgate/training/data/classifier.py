"""A classifier's data: conditioned windows, labelled by whether the detector passes each task in them."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from importlib.metadata import version

import numpy as np
from numpy.random import Generator

import beatgate.beats
import beatgate.datasets
import beatgate_synth
from beatgate.beats.conditioning import condition
from beatgate.beats.detectors import detect
from beatgate.beats.gaps import bridge
from beatgate.datasets.records import Window
from beatgate.errors import BeatgateError, require
from beatgate.training import transforms
from beatgate.training.data.base import Batch, Shard, StageData
from beatgate.training.data.cache import Row, Table, cached_table, count_rows, source_digest, take
from beatgate.training.transforms import Examples


class ClassifierData(StageData):
    """Running the detector is slow, so the stage's `augmented_copies` of each window are made once and cached."""

    def sources(self) -> list[str]:
        mixes_in_noise = self.corpus is self.experiment.synthetic and self.corpus.noise
        return [
            *self.dataset_names("train"),
            *(self.corpus.noise.credits if self.corpus.noise and mixes_in_noise else ()),
        ]

    def prepare_data(self) -> None:
        for split, tables in (("train", self._training), ("val", self._validation)):
            for column, task in enumerate(self.experiment.tasks):
                labels = np.concatenate([[], *(table.take("labels", slice(None))[:, column] for table in tables)])
                _refuse_one_class(
                    labels, f"the {split} split of {', '.join(self.dataset_names(split))}, for task {task},"
                )

    def train_windows(self) -> int:
        return count_rows(self._training)

    def train_batch(self, epoch: int, shard: Shard, index: int) -> Batch:
        size, order = self.experiment.config.batch_size, self._order(epoch)
        first = (index * shard.processes + shard.rank) * size
        return _batch(self._training, order.take(np.arange(first, first + size), mode="wrap"))

    def val_batches(self, shard: Shard) -> int:
        return -(-len(self._val_rows(shard)) // self.experiment.config.batch_size)

    def val_batch(self, shard: Shard, index: int) -> Batch:
        return _batch(self._validation, np.array_split(self._val_rows(shard), self.val_batches(shard))[index])

    def examples(self, count: int) -> tuple[Examples, list[str]]:
        rng, name = np.random.default_rng(self.experiment.config.seed), self.dataset_names("train")[0]
        windows = list(itertools.islice(self.corpus.windows(name, "train"), 50 * count))
        alike = [window for window in windows if window.fs == windows[0].fs]  # one batch has one rate
        chosen = [alike[index] for index in rng.permutation(len(alike))[:count]]
        parts = [self._augmented(window, rng) for window in chosen]
        passes = (
            zip(self.experiment.tasks, self._labels(p, w), strict=True) for p, w in zip(parts, chosen, strict=True)
        )
        notes = [", ".join(f"{task} {'passes' if label else 'fails'}" for task, label in each) for each in passes]
        return Examples.of(
            np.concatenate([part.ecg for part in parts]), [part.beats_s[0] for part in parts], windows[0].fs
        ), notes

    def _order(self, epoch: int) -> np.ndarray:
        if getattr(self, "_order_epoch", None) != epoch:
            rng = np.random.default_rng((self.experiment.config.seed, epoch))
            self._order_epoch, self._epoch_order = epoch, rng.permutation(self.train_windows())
        return self._epoch_order

    def _val_rows(self, shard: Shard) -> np.ndarray:
        """No padding evens out the shards, so each window counts once."""
        return np.arange(shard.rank, count_rows(self._validation), shard.processes)

    @cached_property
    def _training(self) -> list[Table]:
        return self._tables("train", self.stage_config.augmented_copies)

    @cached_property
    def _validation(self) -> list[Table]:
        return self._tables("val", 0)

    def _tables(self, split: str, copies: int) -> list[Table]:
        return [table for name in self.dataset_names(split) if len(table := self._table(name, split, copies))]

    def _table(self, name: str, split: str, copies: int) -> Table:
        experiment, config = self.experiment, self.experiment.config
        code = (
            beatgate.beats,
            beatgate.datasets,
            beatgate_synth,
            type(self),
            experiment.detector,
            *experiment.tasks.values(),
        )
        key = {
            "records": self.corpus.survey(name, split).digest,
            "labels": (list(config.tasks.values()), config.detector, config.window_s, config.tolerance_s),
            "input": experiment.conditioning,
            "code": (source_digest(*code), version("neurokit2")),
        }
        if copies:  # as text, since the order of the transforms matters
            key["augment"] = (
                copies,
                config.seed,
                str(config.augment),
                source_digest(transforms, *experiment.augment.leaves()),
            )
        title = f"Labelling {name} ({split})"
        return cached_table(title, key, lambda: self._rows(name, split, copies), config.data.cache_dir)

    def _rows(self, name: str, split: str, copies: int) -> Iterator[Row]:
        rng, conditioning = np.random.default_rng(self.experiment.config.seed), self.experiment.conditioning
        for window in self.corpus.windows(name, split):
            for example in (_as_example(window), *(self._augmented(window, rng) for _ in range(copies))):
                frame = np.pad(example.ecg[0], round(conditioning.margin_s * window.fs), "edge")
                yield {
                    "ecg": condition(frame, window.fs, conditioning, self.experiment.samples).astype(np.float16),
                    "labels": np.array(self._labels(example, window), np.uint8),
                }

    def _augmented(self, window: Window, rng: Generator) -> Examples:
        example = _as_example(window)
        self.experiment.augment(example, rng)
        return example

    def _labels(self, example: Examples, window: Window) -> list[bool]:
        """Labels come after augmentation, since inversion and noise change what the detector finds."""
        found_s = detect(self.experiment.detector, example.ecg[0].astype(float), window.fs)
        changed = replace(window, beats_s=example.row_beats_s(0))
        return [
            not example.hides_beats[0] and changed.is_passed_by(found_s, task)
            for task in self.experiment.tasks.values()
        ]


def _as_example(window: Window) -> Examples:
    ecg = bridge(window.ecg)
    return Examples.of((ecg - np.median(ecg))[None], window.beats_s[None], window.fs)


def _batch(tables: list[Table], rows: np.ndarray) -> Batch:
    return {"ecg": take(tables, "ecg", rows)[:, None], "labels": take(tables, "labels", rows)}


def _refuse_one_class(labels: np.ndarray, what: str) -> None:
    require(len(labels) > 0, f"{what} has no windows with two annotated beats")
    if labels.min() == labels.max():
        verdict = "acceptable" if labels[0] else "unacceptable"
        raise BeatgateError(
            f"{what} has one class: all {len(labels)} windows are {verdict}. "
            "Check the task, detector and tolerance, or add other records"
        )
