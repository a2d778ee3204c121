"""A run's datasets under one protocol."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from beatgate.datasets.grades import Clip, graded_clips
from beatgate.datasets.records import Dataset, NoiseSource, Window, cut_windows
from beatgate.datasets.splits import Survey, refuse_leaks, survey, survey_noise

_THESIS_SPLITS = np.array(["train", "train", "train", "val", "test"])


@dataclass
class Corpus:
    """Named datasets, cut into windows. Each dataset keeps its patients apart, and `check` verifies it."""

    datasets: dict[str, Dataset]
    window_s: float
    tolerance_s: float
    noise: NoiseSource | None = None
    _surveys: dict[tuple[str, str], Survey] = field(default_factory=dict, init=False)

    def survey(self, name: str, split: str) -> Survey:
        if (name, split) not in self._surveys:
            self._surveys[name, split] = survey(name, self.datasets[name], split)
        return self._surveys[name, split]

    def names(self, split: str) -> list[str]:
        return [name for name in self.datasets if self.survey(name, split).records]

    def windows(self, name: str, split: str) -> Iterator[Window]:
        return cut_windows(self.datasets[name].records(split), self.window_s, self.tolerance_s)

    def graded_names(self, split: str) -> list[str]:
        return [name for name in self.datasets if self.survey(name, split).graded]

    def clips(self, name: str, split: str) -> Iterator[Clip]:
        return graded_clips(self.datasets[name].records(split), self.window_s)

    def check(self, splits: Sequence[str]) -> None:
        refuse_leaks(
            {
                split: [survey_noise(self.noise, split), *(self.survey(name, split) for name in self.datasets)]
                for split in splits
            }
        )


class ThesisCorpus(Corpus):
    """Splits windows 60/20/20 by label, as the thesis does. Splits share patients, so results are optimistic.

    A dataset that has no training records stays as it is, which keeps TELE external.
    """

    def __init__(self, corpus: Corpus, label: Callable[[Window], bool], seed: int) -> None:
        super().__init__(corpus.datasets, corpus.window_s, corpus.tolerance_s, corpus.noise)
        self._label, self._seed = label, seed
        self._assigned: dict[str, np.ndarray] = {}

    def survey(self, name: str, split: str) -> Survey:
        if not self._is_pooled(name):
            return super().survey(name, split)
        pooled = super().survey(name, "all")
        return Survey(f"{pooled.digest} thesis {split} {self._seed}", pooled.records)

    def windows(self, name: str, split: str) -> Iterator[Window]:
        if not self._is_pooled(name):
            return super().windows(name, split)
        pairs = zip(super().windows(name, "all"), self._assignment(name), strict=True)
        return (window for window, assigned in pairs if assigned == split)

    def _is_pooled(self, name: str) -> bool:
        return super().survey(name, "train").records > 0

    def _assignment(self, name: str) -> np.ndarray:
        if name not in self._assigned:
            labels = np.array([self._label(window) for window in super().windows(name, "all")])
            shuffled_by_label = np.lexsort((np.random.default_rng(self._seed).random(len(labels)), labels))
            self._assigned[name] = _THESIS_SPLITS[np.argsort(shuffled_by_label) % len(_THESIS_SPLITS)]
        return self._assigned[name]
