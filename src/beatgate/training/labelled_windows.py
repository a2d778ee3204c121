"""A classifier's data: conditioned windows, labelled by whether the detector passes each task in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
from torch.utils.data import DataLoader

import beatgate.beats
import beatgate.datasets
import beatgate_synth
from beatgate.beats.conditioning import condition
from beatgate.beats.detectors import detect
from beatgate.beats.gaps import bridge
from beatgate.datasets.corpus import Corpus
from beatgate.training.augmentation import augment
from beatgate.training.batches import Batch, Shard, count_rows, loader, take
from beatgate.training.cache import Row, Table, cached_table, source_digest
from beatgate.training.config import StageConfig
from beatgate.training.setup import Setup, refuse_one_class


@dataclass(frozen=True)
class LabelledWindows:
    train_tables: list[Table]
    val_tables: list[Table]
    batch_size: int
    windows_per_epoch: int
    seed: int

    def steps_per_epoch(self, shard: Shard) -> int:
        return max(self.windows_per_epoch // (self.batch_size * shard.processes), 1)

    def train(self, epoch: int, shard: Shard) -> DataLoader:
        order = np.random.default_rng((self.seed, epoch)).permutation(count_rows(self.train_tables))
        rows = np.resize(order, (self.steps_per_epoch(shard), shard.processes, self.batch_size))[:, shard.rank]
        return loader(lambda index: _batch(self.train_tables, rows[index]), len(rows))

    def val(self, shard: Shard) -> DataLoader:
        # No padding to even out the shards: each window counts once.
        rows = np.arange(count_rows(self.val_tables))[shard.rank :: shard.processes]
        parts = np.array_split(rows, -(-len(rows) // self.batch_size))
        return loader(lambda index: _batch(self.val_tables, parts[index]), len(parts))


def labelled_windows(setup: Setup, corpus: Corpus, stage: StageConfig) -> LabelledWindows:
    tables = {}
    for split, copies in (("train", stage.augmented_copies), ("val", 0)):
        tables[split] = [t for name in corpus.names(split) if len(t := _table(setup, corpus, name, split, copies))]
        for column, task in enumerate(setup.tasks):
            labels = np.concatenate([[], *(table.take("labels", slice(None))[:, column] for table in tables[split])])
            refuse_one_class(labels, f"the {split} split of {', '.join(corpus.names(split))}, for task {task},")
    per_epoch = stage.windows_per_epoch or count_rows(tables["train"])
    return LabelledWindows(tables["train"], tables["val"], setup.config.batch_size, per_epoch, setup.config.seed)


def _batch(tables: list[Table], rows: np.ndarray) -> Batch:
    return {"ecg": take(tables, "ecg", rows)[:, None], "labels": take(tables, "labels", rows)}


def _table(setup: Setup, corpus: Corpus, name: str, split: str, copies: int) -> Table:
    config = setup.config
    code = (beatgate.beats, beatgate.datasets, beatgate_synth, augment, _table, setup.detector, *setup.tasks.values())
    key = {
        "records": corpus.survey(name, split).digest,
        "labels": (list(config.tasks.values()), config.detector, config.window_s, config.tolerance_s),
        "input": setup.conditioning,
        "augmentation": (copies, config.seed) if copies else None,
        "code": (source_digest(*code), version("neurokit2")),
    }
    title = f"Labelling {name} ({split})"
    return cached_table(title, key, lambda: _rows(setup, corpus, name, split, copies), config.data.cache_dir)


def _rows(setup: Setup, corpus: Corpus, name: str, split: str, copies: int) -> Iterator[Row]:
    rng = np.random.default_rng(setup.config.seed)
    for window in corpus.windows(name, split):
        original, margin = bridge(window.ecg), round(setup.conditioning.margin_s * window.fs)
        for copy in range(copies + 1):
            # Label after augmenting: inversion and noise change what the detector finds.
            ecg = augment(rng, original, window.fs) if copy else original
            found_s = detect(setup.detector, ecg, window.fs)
            labels = [task(found_s, window.beats_s, window.tolerance_s) for task in setup.tasks.values()]
            conditioned = condition(np.pad(ecg, margin, "edge"), window.fs, setup.conditioning, setup.samples)
            yield {"ecg": conditioned.astype(np.float16), "labels": np.array(labels, np.uint8)}
