"""beatgate analyze"""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from beatgate.analysis.options import Options
from beatgate.errors import BeatgateError


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "beatgate analyze",
        description="Quality, heart rate, HRV, movement and a report from ECG, PPG, RR intervals or acceleration.",
        epilog="With several files, {stem} in the name of a companion file stands for each recording's own name.",
        allow_abbrev=False,
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--jobs", type=int, metavar="N", help="files at once (default: one for each core)")
    parser.add_argument("--ray", metavar="ADDRESS", help="run the files on a Ray cluster: HOST:PORT, auto or local")
    for option in fields(Options):
        parser.add_argument(f"--{option.name.replace('_', '-')}", **option.metadata)
    given = {name: value for name, value in vars(parser.parse_args(arguments)).items() if value is not None}
    files, out, jobs = given.pop("files"), given.pop("out"), given.pop("jobs", None)
    if jobs is not None and jobs < 1:
        parser.error("--jobs must be at least 1")
    ray_address = given.pop("ray", None)
    options = Options(**given)

    from beatgate.analysis.batch import TABLE, analyze_many, distinct, stem
    from beatgate.analysis.pipeline import run_analysis
    from beatgate.quality.verdicts import usable_cores

    files = distinct(files)
    if options.corrections and not any(options.for_stem(stem(file)).corrections for file in files):
        raise BeatgateError(f"no recording has a file {options.corrections}")
    if len(files) == 1:
        summary = run_analysis(files[0], out, options.for_stem(stem(files[0])), progress=True).summary
        return print(*_headlines(summary), f"Report: {out / 'report.html'}", sep="\n")
    for name in ("acc", "corrections"):
        if getattr(options, name) and "{stem}" not in str(getattr(options, name)):
            parser.error(f"with several files, --{name} needs {{stem}} in it, as in {name}/{{stem}}.csv")
    table, skipped, ids_by_note = analyze_many(files, out, options, jobs or usable_cores(), ray_address)
    for note, ids in ids_by_note.items():
        print(f"{', '.join(ids)}: {note}")
    errors = table.error[table.error != ""]
    print(f"{len(table) - len(errors)} of {len(table)} recordings done ({skipped} already were). Table: {out / TABLE}")
    if len(errors):
        raise BeatgateError("\n".join([f"{len(errors)} failed:", *errors]))


def _headlines(summary: dict[str, Any]) -> list[str]:
    figures = {
        "{:,.0f} s": summary["duration_s"],
        "{:.0%} accepted": summary["acceptable_fraction"],
        "{:.0f} bpm": summary["heart_rate"]["mean_bpm"],
        "from {}": "PPG" if summary["signal"] == "ppg" else None,
        "corrections: {}": summary["corrections"]["applied"] or None,
        "RMSSD {:.0f} ms": summary["hrv"]["rmssd_ms"],
        "{:.0%} irregular": summary["rhythm"]["irregular_fraction"] or None,
        "ventricular episodes: {}": len(summary["rhythm"]["ventricular_episodes"]) or None,
        "pauses over 2 s: {}": summary["rhythm"]["pause_count"] or None,
        "{:,} steps": summary["activity"]["steps"],
        "bouts: {}": len(summary["bouts"]) or None,
    }
    return [", ".join(form.format(value) for form, value in figures.items() if value is not None), *summary["notes"]]
