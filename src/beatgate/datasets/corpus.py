"""A run's datasets under one protocol."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from beatgate.datasets.grades import Clip, graded_clips
from beatgate.datasets.records import SPLITS, AnnotatedRecord, Dataset, NoiseSource, Window, cut_windows
from beatgate.datasets.splits import Survey, recognised, refuse_leaks, survey, survey_noise, survey_synthetic
from beatgate.datasets.synthetic import Synthetic
from beatgate.datasets.wfdb_folder import WfdbFolder
from beatgate.errors import require
from beatgate.streams import Repeatable, thinned

log = logging.getLogger(__name__)
_THESIS_SPLITS = np.array(["train", "train", "train", "val", "test"])


@dataclass
class Corpus:
    """Named datasets, cut into windows. Each dataset keeps its patients apart, and `check` verifies it."""

    datasets: dict[str, Dataset]
    window_s: float
    tolerance_s: float
    noise: NoiseSource | None = None
    assigned: dict[str, str] = field(default_factory=dict)  # by patient, a split in place of the dataset's own
    context_s: float = 5.0  # that each window keeps on both sides, for detectors
    by_reference: Callable[[AnnotatedRecord], AnnotatedRecord] | None = None  # gives a record its reference's beats
    _left_out: dict[str, set[str]] = field(default_factory=dict, init=False)  # patients, by split
    _surveys: dict[tuple[str, str], Survey] = field(default_factory=dict, init=False)

    def records(self, name: str, split: str) -> Iterator[AnnotatedRecord]:
        for own in SPLITS if self.assigned and split != "all" else [split]:
            for record in self.datasets[name].records(own):
                record = record if record.patient else replace(record, patient=f"{name}/{record.name}")
                patient = str(record.patient)
                is_fixed = record.noise or record.is_model_labelled  # what was added to it belongs to one split
                is_here = split == "all" or (
                    self.assigned.get(patient, own) == split and (own == split or not is_fixed)
                )
                if is_here and patient not in self._left_out.get(split, ()):
                    yield self.by_reference(record) if record.reference and self.by_reference else record

    def survey(self, name: str, split: str) -> Survey:
        if (name, split) not in self._surveys:
            dataset = self.datasets[name]
            is_generated = isinstance(dataset, Synthetic)
            found = survey_synthetic(dataset, split) if is_generated else survey(name, self.records(name, split))  # type: ignore[arg-type]
            self._surveys[name, split] = found
        return self._surveys[name, split]

    def names(self, split: str) -> list[str]:
        return [name for name in self.datasets if self.survey(name, split).records]

    def title(self, name: str, split: str) -> str:
        """Says where a dataset's beats are a model's."""
        return f"{name} (model-labelled)" if name in self.datasets and self.survey(name, split).by_reference else name

    def windows(self, name: str, split: str) -> Iterator[Window]:
        return cut_windows(self.records(name, split), self.window_s, self.tolerance_s, self.context_s)

    def window_sets(self, split: str, most: int | None = None) -> dict[str, Iterable[Window]]:
        """By dataset. Each reads its records one at a time, whenever it is iterated."""
        return {name: thinned(Repeatable(partial(self.windows, name, split)), most) for name in self.names(split)}

    def rhythm_sets(self, split: str, most: int | None = None) -> dict[str, Iterable[Window]]:
        """As `window_sets`, for the windows whose rhythm or classes of beats are known."""

        def windows(name: str) -> Iterator[Window]:
            return cut_windows(self.records(name, split), self.window_s, self.tolerance_s, for_rhythm=True)

        names = [name for name in self.datasets if self.survey(name, split).with_findings]
        return {name: thinned(Repeatable(partial(windows, name)), most) for name in names}

    def graded_names(self, split: str) -> list[str]:
        return [name for name in self.datasets if self.survey(name, split).graded_tasks]

    def clip_sets(self, split: str, task: str, most: int | None = None) -> dict[str, Iterable[Clip]]:
        """As `window_sets`, with the grades that name `task` or, if none do, with those that name no task."""
        graded = self.graded_names(split)
        key = (
            task
            if any(task in self.survey(name, s).graded_tasks for name in graded for s in {split, "train"})
            else None
        )

        def clips(name: str) -> Iterator[Clip]:
            return graded_clips(self.records(name, split), self.window_s, key)

        names = [name for name in graded if key in self.survey(name, split).graded_tasks]
        return {name: thinned(Repeatable(partial(clips, name)), most) for name in names}

    def check(self, splits: Sequence[str]) -> None:
        refuse_leaks(
            {
                split: [survey_noise(self.noise, split), *(self.survey(name, split) for name in self.datasets)]
                for split in splits
            }
        )

    def leave_out(self, seen: Mapping[str, Sequence[str]], split: str, model: object) -> list[str]:
        """Drop the patients that a model trained on and, from the test split, those that it validated on. Says so."""
        notes = []
        digests = {*seen.get("train", ()), *(seen.get("val", ()) if split == "test" else ())}
        for name in self.datasets if digests else ():
            if patients := recognised(found := self.survey(name, split), digests):
                use = "trained or validated" if split == "test" else "trained"
                share = f"{len(patients)} of the {len(found.patients)} {split} patients of {name}"
                notes.append(f"Left out: {share}, since {model} {use} on them.")
                log.warning(notes[-1])
                self._left_out.setdefault(split, set()).update(patients)
                self._surveys = {
                    key: each
                    for key, each in self._surveys.items()
                    if key[1] != split or not patients & set(each.patients)
                }
        return notes

    def in_fold(self, fold: int, folds: int) -> "Corpus":
        """Patients take turns to validate. Those of a user's folder without `splits` take turns to test too."""
        pool: dict[str, bool] = {}
        for name, dataset in self.datasets.items():
            rotates = isinstance(dataset, WfdbFolder) and dataset.splits is None and folds > 2
            for split in SPLITS if rotates else SPLITS[:2]:
                pool |= dict.fromkeys(self.survey(name, split).labelled_patients, rotates)
        require(not pool or len(pool) >= folds, f"data.folds={folds} needs as many patients, and there are {len(pool)}")
        roles = {(fold + 1) % folds: "val", fold: "test"}
        assigned = {patient: roles.get(at % folds, "train") for at, patient in enumerate(sorted(pool))}
        assigned |= {patient: "train" for patient, split in assigned.items() if split == "test" and not pool[patient]}
        # Generated patients are without number, so each fold gets its own.
        drawn = {name: replace(d, seed=d.seed + fold) for name, d in self.datasets.items() if isinstance(d, Synthetic)}
        return replace(self, datasets=self.datasets | drawn, assigned=assigned)


class ThesisCorpus(Corpus):
    """Splits windows 60/20/20 by label, as the thesis does. Splits share patients, so results are optimistic.

    A dataset that has no training records stays as it is, which keeps TELE external.
    """

    def __init__(self, corpus: Corpus, label: Callable[[Window], bool], seed: int) -> None:
        super().__init__(corpus.datasets, corpus.window_s, corpus.tolerance_s, corpus.noise, context_s=corpus.context_s)
        self._label, self._seed = label, seed
        self._splits: dict[str, np.ndarray] = {}

    def survey(self, name: str, split: str) -> Survey:
        if not self._is_pooled(name):
            return super().survey(name, split)
        pooled = super().survey(name, "all")
        return replace(pooled, digest=f"{pooled.digest} thesis {split} {self._seed}")

    def windows(self, name: str, split: str) -> Iterator[Window]:
        if not self._is_pooled(name):
            return super().windows(name, split)
        pairs = zip(super().windows(name, "all"), self._assignment(name), strict=True)
        return (window for window, assigned in pairs if assigned == split)

    def _is_pooled(self, name: str) -> bool:
        return super().survey(name, "train").records > 0

    def _assignment(self, name: str) -> np.ndarray:
        if name not in self._splits:
            labels = np.array([self._label(window) for window in super().windows(name, "all")])
            shuffled_by_label = np.lexsort((np.random.default_rng(self._seed).random(len(labels)), labels))
            self._splits[name] = _THESIS_SPLITS[np.argsort(shuffled_by_label) % len(_THESIS_SPLITS)]
        return self._splits[name]
