"""Many recordings in parallel, into a folder each and one table."""

import hashlib
import json
import logging
import multiprocessing
import os
import threading
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from beatgate import __version__
from beatgate.analysis.assessing import DEFAULT_MODELS
from beatgate.analysis.options import FILE_OPTIONS, Options
from beatgate.analysis.outputs import FILES, SUMMARY, claim_folder
from beatgate.analysis.pipeline import check_options, run_analysis
from beatgate.analysis.summary import FORMAT_VERSION, flatten
from beatgate.errors import BeatgateError
from beatgate.io.formats.bids import is_bids, sidecars
from beatgate.io.formats.empatica import companions
from beatgate.io.formats.wfdb_record import BEAT_SUFFIXES
from beatgate.io.reading import locate
from beatgate.outputs import RECORD, Outputs, file_digest
from beatgate.paths import model_file, printable
from beatgate.progress import progress_bar

TABLE = "cohort.csv"


@dataclass(frozen=True)
class _Job:
    id: str
    path: Path
    out: Path
    options: Options


def analyze_many(
    paths: Sequence[Path], out: Path, options: Options, jobs: int, ray_address: str | None = None
) -> tuple[pd.DataFrame, int, dict[str, list[str]]]:
    """Write the table. Return it, the number of recordings that an earlier run had finished, and each note's ids."""
    check_options(options)
    folder = Outputs(out, "analyze batch", [TABLE], paths)
    _refuse_shared_companions(paths, options)
    work = [_Job(name, path, out / name, options.for_stem(stem(path))) for name, path in _named(paths).items()]
    for job in work:
        claim_folder(job.out, job.path, job.options)
    results = {job.id: summary for job in work if (summary := _finished(job))}
    skipped = len(results)
    with progress_bar("Recordings", total=len(work), initial=skipped) as bar:
        if ray_address and len(results) < len(work):
            _run_on_ray([job for job in work if job.id not in results], ray_address, results, bar)
        _run_all([job for job in work if job.id not in results], jobs, results, bar)
        # A process that dies takes the pool with it, so each that is left gets one of its own.
        for job in [job for job in work if job.id not in results]:
            _run_all([job], 1, results, bar)
            results.setdefault(job.id, _failure(job, "its process died; was the memory full?"))
    table = pd.DataFrame([{"id": job.id, "error": "", **flatten(results[job.id])} for job in work])
    if (table.error == "").any() or not (out / TABLE).exists():
        folder.write({TABLE: table})
    ids_by_note: dict[str, list[str]] = {}
    for job in work:
        for note in results[job.id].get("notes", ()):
            ids_by_note.setdefault(note, []).append(job.id)
    return table, skipped, ids_by_note


def distinct(paths: Sequence[Path]) -> list[Path]:
    """One path for each recording, since a shell pattern lists every file of a WFDB record."""
    located: dict[Path, Path] = {}
    for path in paths:
        with suppress(BeatgateError):  # it will get its row and reason
            path = locate(path)
        located.setdefault(path.resolve(), path)
    return list(located.values())


def stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _refuse_shared_companions(paths: Sequence[Path], options: Options) -> None:
    flags = [name for name in FILE_OPTIONS if "{stem}" in str(getattr(options, name))]
    shared = [name for name, count in Counter(map(stem, paths)).items() if count > 1]
    if flags and shared:
        raise BeatgateError(
            f"several recordings are named {shared[0]}, and would share one --{flags[0]} file; "
            "rename them, or analyse each folder by itself"
        )


def _named(paths: Sequence[Path]) -> dict[str, Path]:
    """Each is named by its stem; where two share one, by their folders too, and then by their suffixes."""
    names = [printable(stem(path)) for path in paths]
    for with_suffix in (False, True):
        counts = Counter(name.casefold() for name in names)
        clashing = [
            at for at, name in enumerate(names) if counts[name.casefold()] > 1 or name in (TABLE, RECORD, "", ".", "..")
        ]
        folders = [paths[at].absolute().parent for at in clashing]
        for at, folder in zip(clashing, folders, strict=True):
            parts = folder.relative_to(os.path.commonpath(folders)).parts
            names[at] = printable(
                "_".join((*parts, paths[at].name.replace(".", "_") if with_suffix else stem(paths[at])))
            )
    if repeated := [name for name, count in Counter(map(str.casefold, names)).items() if count > 1]:
        raise BeatgateError(f"two recordings would share the folder {repeated[0]}; rename one")
    return dict(zip(names, paths, strict=True))


def _run_all(work: Sequence[_Job], jobs: int, results: dict[str, dict[str, Any]], bar: tqdm) -> None:
    if not work:
        return
    with ProcessPoolExecutor(min(jobs, len(work)), multiprocessing.get_context("spawn"), _end_with_parent) as pool:
        futures = {pool.submit(_run, job): job for job in work}
        try:
            for future in as_completed(futures):
                with suppress(BrokenProcessPool):
                    results[futures[future].id] = future.result()
                    bar.update()
        finally:
            pool.shutdown(cancel_futures=True)


def _run_on_ray(work: Sequence[_Job], address: str, results: dict[str, dict[str, Any]], bar: tqdm) -> None:
    """Every node must see the files and the output folder under the same paths."""
    if address == "local":  # despite its name, this stops Ray from swapping loopback for a reachable address
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    try:
        import ray

        ray.init(address, include_dashboard=False if address == "local" else None, logging_level=logging.ERROR)
    except ModuleNotFoundError as error:
        raise BeatgateError("--ray needs Ray; run: pip install ray") from error
    except (ConnectionError, ValueError, RuntimeError) as error:
        raise BeatgateError(f"cannot reach Ray at {address}: {str(error).partition(chr(10))[0]}") from error
    try:
        run = ray.remote(max_retries=1)(_run_in)
        pending = {run.remote(Path.cwd(), job): job for job in work}
        while pending:
            job = pending.pop(done := ray.wait(list(pending))[0][0])
            try:
                results[job.id] = ray.get(done)
            except ray.exceptions.RayError as error:
                results[job.id] = _failure(job, f"its task failed on the cluster: {str(error).splitlines()[-1]}")
            bar.update()
    finally:
        ray.shutdown()


def _run_in(folder: Path, job: _Job) -> dict[str, Any]:
    os.chdir(folder)
    return _run(job)


def _failure(job: _Job, cause: str) -> dict[str, Any]:
    """Earlier results stay in their folder and in the table, beside the error."""
    with suppress(OSError, ValueError, TypeError):
        earlier = json.loads((job.out / SUMMARY).read_bytes())
        return earlier | {"error": f"{cause} (the earlier results are kept)", "notes": []}
    return {"error": cause, "file": printable(job.path.name)}


def _end_with_parent() -> None:
    """A batch that is killed cannot tell its workers to stop."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run(job: _Job) -> dict[str, Any]:
    try:
        return run_analysis(job.path, job.out, job.options, fingerprint=_fingerprint(job)).summary
    except Exception as error:  # whatever one file does, the others must finish
        expected = isinstance(error, BeatgateError | OSError)
        return _failure(job, printable(str(error)) if expected else repr(error))


def _finished(job: _Job) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((job.out / SUMMARY).read_bytes())
        if summary["fingerprint"] == _fingerprint(job) and all((job.out / name).exists() for name in FILES):
            return summary
    return None


def _fingerprint(job: _Job) -> str:
    """Changes with the settings, the release, and the content of any file that is read."""
    options = job.options
    files = [Path(file) for file in (job.path, *(getattr(options, name) for name in FILE_OPTIONS)) if file]
    files += [Path(name) / part for name in options.estimator for part in ("", "model.json")]
    for model in [options.model] if options.model else DEFAULT_MODELS.values():
        with suppress(BeatgateError):  # a rule has no file
            files.append(model_file(model, "model.onnx"))
    for file in list(files):
        files += sidecars(file) if is_bids(file) else []
        files += companions(file) if file.is_file() and file.name.casefold().endswith("bvp.csv") else []
        with suppress(BeatgateError):
            if (header := locate(file)).suffix == ".hea":
                listed = [line.split()[0] for line in header.read_text("latin-1").splitlines()[1:] if line.strip()]
                files += [
                    header,
                    *map(header.with_suffix, BEAT_SUFFIXES),
                    *(header.parent / name for name in listed if name[0] != "#"),
                ]
    states = [(file.name, file_digest(file)) for file in files if file.is_file()]
    return hashlib.sha256(ascii((__version__, FORMAT_VERSION, options, states)).encode()).hexdigest()[:16]
