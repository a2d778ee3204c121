"""A beat finder's data: frames drawn afresh for each batch from cached ECG and noise."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from torch.utils.data import DataLoader

import beatgate.datasets
import beatgate_synth
from beatgate.beats import refinement
from beatgate.beats.conditioning import Conditioning, condition
from beatgate.datasets import Synthetic
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.splits import survey, survey_noise
from beatgate.training import corruption, motion, replay, segments
from beatgate.training.batches import Batch, Shard, count_rows, loader, take
from beatgate.training.cache import Table, cached_table, source_digest
from beatgate.training.config import StageConfig, require
from beatgate.training.segments import FS
from beatgate.training.setup import Setup

_NO_ECG_SHARE = 0.05
# Motion can be as rhythmic as a heart. Other layers hide that, so the network must also meet it bare.
_BARE_NOISE_SHARE = 0.04
# The same noise must come with ECG too, or its bareness alone would pass for a missing heart.
_PLAIN_MIX_SHARE = 0.18
_OPEN_LEAD_SHARE = 0.015
# Some of its peaks fall in rhythm by chance, and pass for a buried heart unless hiss is often met alone.
_HISS_SHARE = 0.02
_LONE_WINDOW_SHARE = 0.5
_RIVAL_ROWS = 3
_IRREGULARITY_RANGE = (0.04, 0.4)


@dataclass(frozen=True)
class Material:
    """One split's tables. `synthetic_share` of the ECG is drawn from `synthetic`, and the rest from `main`."""

    main: list[Table]
    synthetic: list[Table]
    synthetic_share: float
    noise: Table
    plain_noise: Table | None

    def draw_ecg(self, rng: Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        first_synthetic, tables = count_rows(self.main), self.main + self.synthetic
        # Each dataset gets an equal share, so that a few long records do not drown many short ones.
        edges, chosen = np.cumsum([0, *map(len, self.main)]), rng.integers(len(self.main), size=count)
        rivals = rng.integers(edges[chosen], edges[chosen + 1], (_RIVAL_ROWS, count))
        # Regular rhythms are common and easy, so a row wins its place in proportion to its irregularity.
        odds = _irregularity(take(tables, "beats_s", rivals.ravel())).reshape(rivals.shape)
        rows = rivals[(odds / rng.exponential(size=rivals.shape)).argmax(axis=0), np.arange(count)]
        if self.synthetic:
            swapped = rng.random(count) < self.synthetic_share
            rows[swapped] = rng.integers(first_synthetic, count_rows(tables), swapped.sum())
        return take(tables, "ecg", rows), take(tables, "beats_s", rows)


def _irregularity(beats_s: np.ndarray) -> np.ndarray:
    """The mean relative change between successive intervals, for each row of NaN-padded beat times."""
    changes = np.abs(np.diff(np.log(np.maximum(np.diff(beats_s), 1e-3))))
    mean = np.nansum(changes, axis=1) / np.maximum(np.isfinite(changes).sum(axis=1), 1)
    return np.clip(mean, *_IRREGULARITY_RANGE)


@dataclass(frozen=True)
class BeatFrames:
    training: Material
    validation: Material
    conditioning: Conditioning
    window_s: float
    batch_size: int
    windows_per_epoch: int
    val_windows: int
    seed: tuple[int, int]

    def steps_per_epoch(self, shard: Shard) -> int:
        return max(self.windows_per_epoch // (self.batch_size * shard.processes), 1)

    def train(self, epoch: int, shard: Shard) -> DataLoader:
        def make(index: int) -> Batch:
            return self.draw(np.random.default_rng((*self.seed, epoch, shard.rank, index)), self.training)

        return loader(make, self.steps_per_epoch(shard))

    def val(self, shard: Shard) -> DataLoader:
        def make(index: int) -> Batch:
            batch = self.draw(np.random.default_rng(index), self.validation)  # the same in every epoch and run
            return {name: values[shard.rank :: shard.processes] for name, values in batch.items()}

        return loader(make, -(-self.val_windows // self.batch_size))

    def draw(self, rng: Generator, material: Material) -> Batch:
        count, samples = self.batch_size, material.noise.columns["noise"][1][0]
        frames, beats_s = replay.replay(rng, *material.draw_ecg(rng, count), samples)
        has_ecg = _add_noise(rng, frames, material)
        beats_s[~has_ecg] = np.nan
        corruption.add_faults(rng, frames)

        # At a recording's ends there is no context, and inference repeats the edge sample in its place.
        margin_s = self.conditioning.margin_s
        if margin := round(margin_s * FS):
            lone = rng.random(count) < _LONE_WINDOW_SHARE
            frames[lone] = np.pad(frames[lone, margin:-margin], ((0, 0), (margin, margin)), "edge")
            beats_s[lone[:, None] & ((beats_s < margin_s) | (beats_s >= margin_s + self.window_s))] = np.nan
        ecg = condition(frames, FS, self.conditioning, self.conditioning.samples(self.window_s))
        return {"ecg": ecg[:, None], "raw": frames, "beats_s": beats_s.astype(np.float32), "has_ecg": has_ecg}


def _add_noise(rng: Generator, frames: np.ndarray, material: Material) -> np.ndarray:
    """Give each frame one treatment, in place, and tell which frames still hold an ECG."""
    shares = np.array([_OPEN_LEAD_SHARE, _BARE_NOISE_SHARE, _PLAIN_MIX_SHARE, _HISS_SHARE, _NO_ECG_SHARE])
    if material.plain_noise is None:
        shares[1:3] = 0
    treatment = np.searchsorted(shares.cumsum(), rng.random(len(frames)), "right")
    is_open, is_bare, is_mixed, is_hiss, is_layered_alone, is_layered = treatment == np.arange(6)[:, None]

    def draw(table: Table, *shape: int) -> np.ndarray:
        return table.take("noise", rng.integers(len(table), size=shape))

    frames[is_open] = corruption.through_open_lead(rng, frames[is_open], draw(material.noise, 2, is_open.sum()))
    frames[is_hiss] = corruption.hiss_alone(rng, is_hiss.sum(), frames.shape[1])
    if material.plain_noise is not None:
        frames[is_bare], plain = 0, is_bare | is_mixed
        frames[plain] = corruption.mixed_plainly(rng, frames[plain], draw(material.plain_noise, plain.sum()))
    rows = is_layered_alone | is_layered
    layered, layers, alone = frames[rows], draw(material.noise, 3, rows.sum()), is_layered_alone[rows]
    layered[alone] = layers[0, alone] * 10 ** rng.uniform(-2, 1, (alone.sum(), 1))
    corruption.add_noise(rng, layered, layers)
    frames[rows] = layered
    return is_mixed | is_layered


def beat_frames(setup: Setup, corpus: Corpus, stage: StageConfig) -> BeatFrames:
    config = setup.config
    training = _material(setup, corpus, "train", stage.synthetic_share)
    validation = _material(setup, corpus, "val", stage.synthetic_share)
    return BeatFrames(
        training,
        validation,
        setup.conditioning,
        config.window_s,
        config.batch_size,
        stage.windows_per_epoch or count_rows(training.main),
        config.synthetic.val,
        (config.seed, int(corpus is setup.real)),
    )


def _material(setup: Setup, corpus: Corpus, split: str, synthetic_share: float) -> Material:
    config = setup.config
    samples = round((config.window_s + 2 * setup.conditioning.margin_s) * FS)
    length_s = np.ceil((samples + 2 * replay.GUARD_SAMPLES + 4) * replay.FASTEST_REPLAY / FS * 2) / 2
    code = source_digest(segments, motion, refinement, beatgate.datasets, beatgate_synth)

    def ecg_table(source: Corpus, name: str) -> Table:
        dataset = source.datasets[name]
        if generated := isinstance(dataset, Synthetic):
            dataset = replace(dataset, duration_s=length_s, rates_hz=(FS,), clean=True, noise=None)
        digest = (survey(name, dataset, split) if generated else source.survey(name, split)).digest
        return cached_table(
            f"Cutting {name} ({split})",
            (digest, length_s, code),
            lambda: segments.ecg_segments(dataset.records(split), length_s, recorded=not generated),
            config.data.cache_dir,
        )

    main = [table for name in corpus.names_to_add_noise_to(split) if len(table := ecg_table(corpus, name))]
    require(bool(main), f"no {split} record has {length_s:g} s of annotated ECG in a row, which a beat finder needs")
    mixes_in = synthetic_share > 0 and corpus is not setup.synthetic
    synthetic = [ecg_table(setup.synthetic, "synthetic")] if mixes_in else []

    count, seed = getattr(config.synthetic, split), (config.synthetic.seed, int(split == "val"))
    key, source = (survey_noise(corpus.noise, split).digest, count, seed, samples, code), corpus.noise
    noise = cached_table(
        f"Making noise ({split})",
        key,
        lambda: segments.noise_segments(
            np.random.default_rng(seed), count, samples, source.load(split) if source else None
        ),
        config.data.cache_dir,
    )
    if source is None:
        return Material(main, synthetic, synthetic_share, noise, None)
    plain = cached_table(
        f"Making plain noise ({split})",
        (*key, "plain"),
        lambda: segments.plain_segments(np.random.default_rng(seed), count // 2 + 1, samples, source.load(split)),
        config.data.cache_dir,
    )
    return Material(main, synthetic, synthetic_share, noise, plain)
