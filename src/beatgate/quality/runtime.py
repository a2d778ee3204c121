"""Loading and running exported models."""

import os
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.paths import model_file, shipped_models
from beatgate.quality.spec import ModelSpec


class Model:
    """An ONNX model. It runs on one thread, so that whole batches, conditioning included, can run side by side."""

    def __init__(self, content: bytes, source: object) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            # From bytes, so that the graph cannot name other files.
            self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"], enable_fallback=0)
            metadata = self._session.get_modelmeta().custom_metadata_map
        except Exception as error:  # onnxruntime's errors share no base class
            raise BeatgateError(f"{source} is damaged, or is not an ONNX model") from error
        if "standalone" in metadata:
            raise BeatgateError(
                f"{source} is a standalone file, for other runtimes; give the model that it was made from"
            )
        self.content, self.source = content, source
        self.spec = ModelSpec.from_metadata(metadata, source)
        self._outputs = [output.name for output in self._session.get_outputs()]

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.content, self.source)  # a session cannot be pickled

    def run(self, conditioned: np.ndarray) -> dict[str, np.ndarray]:
        try:
            values = self._session.run(
                self._outputs, {"ecg": conditioned.reshape(len(conditioned), -1, conditioned.shape[-1])}
            )
        except Exception as error:
            raise BeatgateError(f"{self.source} is damaged: its graph does not match its metadata") from error
        return self._checked(dict(zip(self._outputs, values, strict=True)))

    def _checked(self, outputs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        if not all(np.isfinite(values).all() for values in outputs.values()):
            raise BeatgateError(f"{self.source} is damaged: it returns values that are not numbers")
        return outputs

    def choose_task(self, task: str | None) -> str:
        """The model's first task, unless another of its tasks is named."""
        if task is not None and task not in self.spec.tasks:
            raise BeatgateError(f"this model has no task {task!r}; it was trained for {', '.join(self.spec.tasks)}")
        return task or self.spec.tasks[0]


def load_model(model: str | os.PathLike[str]) -> Model:
    """A shipped model's name, a run's folder or an ONNX file. A file is read again only when it has changed."""
    if isinstance(model, str) and model in shipped_models():
        return _shipped(model)
    path = model_file(model, "model.onnx")
    status = path.stat()
    return _load(path.absolute(), (status.st_mtime_ns, status.st_size, status.st_ino))


@cache
def _shipped(name: str) -> Model:
    return Model(model_file(name, "model.onnx").read_bytes(), name)


@lru_cache(maxsize=8)
def _load(path: Path, _version: tuple[int, ...]) -> Model:
    return Model(path.read_bytes(), path)
