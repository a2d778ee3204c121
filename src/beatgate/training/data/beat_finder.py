"""A beat finder's data: examples drawn and augmented afresh for each batch, from cached ECG and noise."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

import beatgate.beats
import beatgate.datasets
import beatgate_synth
from beatgate.beats.conditioning import normalise
from beatgate.datasets import Synthetic
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.splits import survey_noise, survey_synthetic
from beatgate.errors import require
from beatgate.series import edge_padded
from beatgate.training.data import noise_banks, segments
from beatgate.training.data.base import Batch, Shard, StageData
from beatgate.training.data.cache import Table, cached_table, count_rows, source_digest, take
from beatgate.training.data.noise_banks import AccelerationBank, BankRecipe, draw_noise
from beatgate.training.experiment import Experiment
from beatgate.training.transforms import Crop, Examples, Recipe
from beatgate.training.transforms.sampling import Range

_SEGMENT_FRAMES = 1.5  # leaves room to play a frame faster


@dataclass(frozen=True)
class SplitTables:
    ecg: list[Table]
    shares: np.ndarray  # of each table of ECG in a batch
    noise: dict[str, Table]


class BeatFinderData(StageData):
    """Each dataset gets a share of a batch by its `data.weights`, so that a few long records do not drown short ones.

    Parameters
    ----------
    noise_banks
        The `BankRecipe` of each bank that the transforms name.
    rhythms
        How often the generated ECG has each rhythm; null leaves that to the generator.
    rival_rows, irregularity
        Regular rhythms are common and easy. So each example is chosen among this many, in proportion to the mean
        relative change between its intervals, which is clipped to this range.
    lone_window_share
        The share of examples without context, as at the ends of a recording.
    """

    def __init__(
        self,
        experiment: Experiment,
        stage: str,
        noise_banks: dict[str, BankRecipe | AccelerationBank],
        rhythms: dict[str, float] | None = None,
        rival_rows: int = 3,
        irregularity: Range = (0.04, 0.4),
        lone_window_share: float = 0.5,
    ) -> None:
        super().__init__(experiment, stage)
        require(experiment.config.protocol == "default", "protocol=thesis needs a classifier")
        require(
            rival_rows >= 1 and 0 < irregularity[0] <= irregularity[1], "rival_rows and irregularity must be positive"
        )
        self.noise_banks, self.rhythms, self.lone_window_share = noise_banks, rhythms, lone_window_share
        self.rival_rows, self.irregularity, self.fs = rival_rows, irregularity, experiment.signal.segment_fs
        self.frame_samples = round((experiment.config.window_s + 2 * experiment.conditioning.margin_s) * self.fs)
        self.synthetic_share = self.stage_config.synthetic_share if self.corpus is not experiment.synthetic else 0.0

    def dataset_names(self, split: str) -> list[str]:
        """Records that already hold mixed-in noise would get it twice, so they serve only if there are no others."""
        surveys = {name: self.corpus.survey(name, split) for name in self.corpus.datasets}
        names = [name for name, own in surveys.items() if own.records or (own.with_findings and self.experiment.rhythm)]
        return [name for name in names if not surveys[name].noise] or names

    def sources(self) -> list[str]:
        synthetic, noise = (
            ["synthetic"] * bool(self.synthetic_share),
            self.corpus.noise.credits if self.corpus.noise else [],
        )
        return [*synthetic, *self.dataset_names("train"), *noise]

    def prepare_data(self) -> None:
        self.train_batch(0, Shard(), 0)
        self.val_batch(Shard(), 0)

    def train_windows(self) -> int:
        return count_rows(self._training.ecg[: -1 if self.synthetic_share else None])

    def train_batch(self, epoch: int, shard: Shard, index: int) -> Batch:
        rng = np.random.default_rng(
            (self.experiment.config.seed, int(self.stage == "finetune"), epoch, shard.rank, index)
        )
        return self._batch(self._draw(rng, self._training, self.experiment.augment, self.experiment.config.batch_size))

    def val_batches(self, shard: Shard) -> int:
        return -(-self.experiment.config.synthetic.val // self.experiment.config.batch_size)

    def val_batch(self, shard: Shard, index: int) -> Batch:
        """The same in every epoch, and at any `augment.strength`, so that losses compare."""
        rng, recipe = np.random.default_rng(index), self.experiment.augment.at_strength(1)
        examples = self._draw(rng, self._validation, recipe, self.experiment.config.batch_size)
        return self._batch(examples.select(np.arange(shard.rank, len(examples), shard.processes)))

    def examples(self, count: int) -> tuple[Examples, list[str]]:
        examples = self._draw(
            np.random.default_rng(self.experiment.config.seed), self._training, self.experiment.augment, count
        )
        beats = [
            f"{count} beats" if known else "beats not annotated"
            for count, known in zip(np.isfinite(examples.beats_s).sum(axis=1), examples.knows_beats, strict=True)
        ]
        hidden = np.where(examples.hides_beats, ", and others hidden: fails every task", "")
        return examples, list(np.where(examples.has_ecg, np.char.add(beats, hidden), "no ECG"))

    def _draw(self, rng: Generator, tables: SplitTables, recipe: Recipe, count: int) -> Examples:
        edges, chosen = np.cumsum([0, *map(len, tables.ecg)]), rng.choice(len(tables.ecg), count, p=tables.shares)
        rivals = rng.integers(edges[chosen], edges[chosen + 1], (self.rival_rows, count))
        odds = _irregularity(take(tables.ecg, "beats_s", rivals.ravel())).clip(*self.irregularity).reshape(rivals.shape)
        if self.synthetic_share:
            odds[:, chosen == len(tables.ecg) - 1] = 1  # `rhythms` already sets their mix
        rows = rivals[(odds / rng.exponential(size=rivals.shape)).argmax(axis=0), np.arange(count)]
        ecg, beats_s, has_ecg, labels, rhythm, knows_beats, acc_g = (
            take(tables.ecg, column, rows) for column in segments.COLUMNS
        )
        banks = {name: partial(draw_noise, table) for name, table in tables.noise.items()}
        examples = Examples(
            ecg,
            beats_s.astype(float),
            self.fs,
            has_ecg > 0,
            np.zeros(count, bool),
            self.frame_samples,
            banks,
            labels.astype(np.int8),
            rhythm.astype(np.int8),
            knows_beats > 0,
            acc_g,
            self.experiment.signal,
        )
        recipe(examples, rng)
        Crop(p=0)(examples, rng)  # for a recipe that has none
        self._remove_context(examples, rng.random(count) < self.lone_window_share)
        return examples

    def _remove_context(self, examples: Examples, lone: np.ndarray) -> None:
        """Inference repeats the edge sample in its place."""
        margin_s, beats_s = self.experiment.conditioning.margin_s, examples.beats_s
        if margin := round(margin_s * self.fs):
            examples.ecg[lone] = np.pad(examples.ecg[lone, margin:-margin], ((0, 0), (margin, margin)), "edge")
            examples.acc_g[lone] = edge_padded(examples.acc_g[lone, :, margin:-margin], margin, margin)
            beats_s[
                lone[:, None] & ((beats_s < margin_s) | (beats_s >= margin_s + self.experiment.config.window_s))
            ] = np.nan

    def _batch(self, examples: Examples) -> Batch:
        order = examples.beats_s.argsort()
        labels = np.where(np.isfinite(examples.beats_s), examples.labels, -1)
        return {
            "ecg": examples.signal.inputs(
                normalise(examples.ecg), examples.acc_g, self.fs, self.experiment.conditioning, self.experiment.samples
            ),
            "raw": examples.ecg,
            "beats_s": np.sort(examples.beats_s).astype(np.float32),
            "has_ecg": examples.has_ecg,
            "hides_beats": examples.hides_beats,
            "labels": np.take_along_axis(labels, order, 1),
            "rhythm": examples.rhythm,
            "knows_beats": examples.knows_beats,
        }

    @cached_property
    def _training(self) -> SplitTables:
        return self._tables("train")

    @cached_property
    def _validation(self) -> SplitTables:
        return self._tables("val")

    def _tables(self, split: str) -> SplitTables:
        tables = {
            name: table for name in self.dataset_names(split) if len(table := self._ecg(self.corpus, name, split))
        }
        if (
            split == "val" and not tables and self.corpus is not self.experiment.synthetic
        ):  # model-labelled beats never validate
            tables = {"synthetic": self._ecg(self.experiment.synthetic, "synthetic", split)}
        require(bool(tables), f"no {split} record has 5 s of annotated ECG in a row, which a beat finder needs")
        weights = np.array([self.experiment.config.data.weights.get(name.partition(" (")[0], 1.0) for name in tables])
        ecg, shares = list(tables.values()), weights / weights.sum() * (1 - self.synthetic_share)
        if self.synthetic_share:
            ecg, shares = (
                [*ecg, self._ecg(self.experiment.synthetic, "synthetic", split)],
                np.r_[shares, self.synthetic_share],
            )
        return SplitTables(ecg, shares, {name: self._noise(name, split) for name in self.noise_banks})

    def _ecg(self, corpus: Corpus, name: str, split: str) -> Table:
        dataset, length_s = corpus.datasets[name], np.ceil(4 * _SEGMENT_FRAMES * self.frame_samples / self.fs) / 4
        if generated := isinstance(dataset, Synthetic):
            rhythms = dataset.rhythms or self.rhythms
            dataset = replace(
                dataset, duration_s=length_s, rates_hz=(self.fs,), clean=True, noise=None, rhythms=rhythms
            )
        digest = (
            survey_synthetic(dataset, split) if isinstance(dataset, Synthetic) else corpus.survey(name, split)
        ).digest
        records, needs_beats = (
            dataset.records if generated else partial(corpus.records, name),
            not self.experiment.rhythm,
        )
        return cached_table(
            f"Cutting {name} ({split})",
            (
                digest,
                length_s,
                needs_beats,
                self.experiment.signal,
                source_digest(segments, beatgate.beats, beatgate.datasets, beatgate_synth),
            ),
            lambda: segments.ecg_segments(
                records(split), length_s, self.experiment.signal, recorded=not generated, needs_beats=needs_beats
            ),
            self.experiment.config.data.cache_dir,
        )

    def _noise(self, name: str, split: str) -> Table:
        config, bank, source = self.experiment.config, self.noise_banks[name], self.corpus.noise
        count, seed = getattr(config.synthetic, split), (config.synthetic.seed, int(split == "val"), *name.encode())
        code = source_digest(noise_banks, beatgate.datasets.pulse, beatgate_synth)
        return cached_table(
            f"Making {name} noise ({split})",
            (bank, survey_noise(source, split).digest, count, seed, self.frame_samples, self.fs, code),
            lambda: bank.rows(
                np.random.default_rng(seed), count, self.frame_samples, self.fs, source.load(split) if source else None
            ),
            config.data.cache_dir,
        )


def _irregularity(beats_s: np.ndarray) -> np.ndarray:
    """The mean relative change between successive intervals, for each row of NaN-padded beat times."""
    changes = np.abs(np.diff(np.log(np.maximum(np.diff(beats_s), 1e-3))))
    return np.nansum(changes, axis=1) / np.maximum(np.isfinite(changes).sum(axis=1), 1)
