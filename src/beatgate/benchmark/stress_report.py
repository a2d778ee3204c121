"""The stress test's figure and report."""

import pandas as pd

from beatgate.benchmark.plots import colours, legend
from beatgate.benchmark.stress import HEART_RATE, unit
from beatgate.report.page import GREY, image, page, plotting, png, table, tag


def stress_figure(steps: pd.DataFrame) -> bytes:
    sources, titles = steps.source.unique(), {"accepted": "accepted", "correct": "heart rate is in fact correct"}
    with plotting(len(sources), 2, 2.3, sharey=True) as (figure, panels):
        for index, axes in enumerate(panels):
            source, share = sources[index // 2], list(titles)[index % 2]
            for method, colour in reversed(colours(steps).items()):
                part = steps[(steps.source == source) & (steps.method == method)]
                axes.plot(part.level, part[share], ".-", color=colour, lw=1.2)
            axes.axhline(0.5, color=GREY, lw=0.5, ls=":")
            axes.set(title=f"{source.replace('_', ' ')}: {titles[share]}", xlabel=unit(source), ylim=(-0.03, 1.03))
            if source == HEART_RATE:
                axes.set_xscale("log")
                ticks = [bpm for bpm in (50, 100, 150, 220, 300, 500, 900) if bpm <= part.level.max()]
                axes.set_xticks(ticks, map(str, ticks))
                axes.minorticks_off()
            else:
                axes.invert_xaxis()
        legend(figure, colours(steps))
        return png(figure)


def stress_report(limits: pd.DataFrame, figure: bytes, signals: int) -> str:
    def level(value: float) -> str:
        return "never" if pd.isna(value) else f"{value:z.0f}"

    def cell(row: pd.Series) -> object:
        thesis = "" if pd.isna(row.thesis) else tag("div", tag("small", f"thesis: {row.thesis:g}"))
        return tag("div", f"{level(row.accepts_until)} / {level(row.correct_until)}", thesis)

    rows = [
        [f"{source.replace('_', ' ')} ({unit(source)})", *(cell(row) for _, row in part.iterrows())]
        for source, part in limits.groupby("source", sort=False)
    ]
    return page(
        "Noise stress test",
        tag(
            "p",
            f"Synthetic ECG, {signals} signals a step. A model trained on this generator is at home.",
            style="warning",
        ),
        tag(
            "p",
            "Each cell gives the level at which fewer than half the signals are accepted, then the level at which "
            "fewer than half the heart rates are correct. An honest index has the two close together. The thesis "
            "(Syversen 2025, table 4.1) used another generator, so its levels are only a rough guide.",
        ),
        table(["Disturbance", *limits.method.unique()], rows),
        image(figure, "Accepted and correct shares at each level"),
    )
