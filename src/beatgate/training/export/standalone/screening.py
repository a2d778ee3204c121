"""The recorder's faults, as `quality.screening` and `beats.gaps` find them."""

from beatgate.beats import gaps
from beatgate.quality import screening
from beatgate.training.export.standalone.graph import Array

_FAR = 1e38


FAULTS = ("", "missing", "flat", "clipped")


def screen(samples: Array, fs: float, length: int, margin: int, most_clipped_share: float) -> list[Array]:
    """The samples with their gaps bridged, a position in `FAULTS`, and ones where there can be no beat."""
    graph, is_suspect = samples.graph, _is_suspect(samples, fs, length, margin).cast().reshape(-1)
    sound = samples, is_suspect.reshape(-1, 1) * 0, samples.op("Shape").op("ConstantOfShape")

    def looked_at() -> list[Array]:
        rows = is_suspect.op("NonZero")
        parts = _screen(samples.rows(rows.reshape(-1)), fs, length, margin, most_clipped_share)
        return [whole.op("ScatterND", rows.reshape(-1, 1), part) for whole, part in zip(sound, parts, strict=True)]

    return graph.choose(is_suspect.max() > 0, looked_at, sound)


def _is_suspect(samples: Array, fs: float, length: int, margin: int) -> Array:
    window, total, lag = samples[margin : margin + length], samples.sum(), gaps.line_lag(fs)
    low, high, sparse = window.min(), window.max(), samples[::lag]
    margins = samples[: margin + 1].op("Concat", samples[-margin - 1 :], axis=1)
    overshoot = (low - margins.min()).at_least(margins.max() - high).at_least(0)
    is_suspect = (total - total).op("IsNaN") | (overshoot > (high - low) * screening.PLACEHOLDER_GAP)
    bends, size = abs(sparse[:-2] + sparse[2:] - sparse[1:-1] * 2), high - low + overshoot * 2
    for share, shortest_s in gaps.LINES:
        count = max(int(shortest_s * fs) // lag - 2, 1)
        is_suspect = is_suspect | ((bends <= size * share).cast().moving_sum(count).max() > count - 0.5)
    return is_suspect | ((window.equals(low) | window.equals(high)).count() > screening.FEWEST_PLACEHOLDERS)


def _screen(
    samples: Array, fs: float, length: int, margin: int, most_clipped_share: float
) -> tuple[Array, Array, Array]:
    graph, window, size = samples.graph, slice(margin, margin + length), length + 2 * margin
    known = ~(samples.op("IsNaN") | samples.op("IsInf"))
    ecg = known.where(samples, 0)
    known = known & ~_placeholders(ecg, known, window)
    is_known = known.cast()

    # A run is a stretch of one value, or of missing samples. Arrays by run have a column for each, and then zeros.
    jumps, both_known = abs(ecg[1:] - ecg[:-1]), known[1:] & known[:-1]
    begins = ((known[1:] ^ known[:-1]) | (both_known & (jumps > 0))).cast().pad(1, 0)
    run, in_window = begins.cumsum().index(), (abs(graph.range(size) - (size - 1) / 2) < length / 2).cast()
    known_s, missing_s = (is_known / fs).summed_by(run), ((1 - is_known) / fs).summed_by(run)
    inside_s = (is_known * 0 + in_window / fs).summed_by(run)
    slack_s = 0.01 / fs  # for the rounding of those sums

    low, high = _extremes(ecg, known)
    step = (both_known & (jumps > 0)).where(jumps, _FAR).min()
    gentle = (step.at_most(_FAR / 10) * gaps.GENTLE_STEPS).at_least((high - low) * gaps.GENTLE_SHARE_OF_RANGE)
    entering = both_known.where(jumps, 0).pad(1, 0).summed_by(run)
    is_baseline = (known_s >= gaps.SHORTEST_BASELINE_S - slack_s) & (
        entering.at_least(entering[1:].pad(0, 1)) <= gentle * 1.01
    )
    baselines_s, (fewest, least_s) = is_baseline.where(known_s, 0), gaps.least_baselines(length / fs)
    is_coarse = (is_baseline.count() >= fewest) & (baselines_s.sum() - baselines_s.max() >= least_s)
    is_held = (known_s >= gaps.SHORTEST_DROPOUT_S - slack_s) & ~(is_coarse & is_baseline)
    is_lost = is_held | (missing_s >= screening.MOST_MISSING_S - slack_s)

    on_line = _lines(ecg, known, step, low, high, fs, length / fs)

    low, high = _extremes(ecg[window], known[window])
    faults = [
        ("missing", (~known[window]).count() >= screening.MOST_MISSING_S * fs),
        ("flat", low.equals(high) | (is_held.where(inside_s, 0).max() >= screening.LONGEST_FLAT_S - slack_s)),
        ("clipped", _at_rails(ecg[window], known[window]) >= most_clipped_share * length),
        ("missing", is_lost.where(inside_s, 0).max() >= screening.MOST_LOST_S - slack_s),
        ("missing", on_line[window].count() >= screening.MOST_LOST_S * fs),
    ]
    usable = known & (is_held.cast().take(run) < 0.5)
    fault = low * 0
    for name, is_faulty in reversed(faults):  # the first that holds is the reason
        fault = is_faulty.where(FAULTS.index(name), fault)
    return _bridged(ecg, usable, graph.range(size)), fault, is_lost.cast().take(run).at_least(on_line.cast())


def _lines(ecg: Array, known: Array, step: Array, low: Array, high: Array, fs: float, window_s: float) -> Array:
    """Flags for the samples on a straight line."""
    lag = gaps.line_lag(fs)
    most_bend = (step.at_most(_FAR / 10) * gaps.LINE_STEPS).at_least(abs(low).at_least(abs(high)) * gaps.LINE_PRECISION)
    bends = abs((ecg[: -2 * lag] - ecg[lag:-lag]) + (ecg[2 * lag :] - ecg[lag:-lag]))
    straight = ((bends <= most_bend) & known[: -2 * lag] & known[lag:-lag] & known[2 * lag :]).cast()

    def begins(length_s: float) -> Array:
        count = max(round(length_s * fs) - 2 * lag, 1)
        return (straight.moving_sum(count) > count - 0.5).cast()

    baselines = begins(gaps.STRAIGHT_BASELINE_S)
    has_noise = (baselines > baselines.pad(1, -1)).count() <= gaps.least_baselines(window_s)[0]
    found = []
    for share, shortest_s in gaps.LINES:
        reach = round(shortest_s * fs)
        found.append(
            (begins(shortest_s).pad(reach - 1, reach - 1).moving_sum(reach) > 0.5) & (most_bend <= (high - low) * share)
        )
    return (found[0] | found[1]) & has_noise


def _extremes(ecg: Array, among: Array) -> tuple[Array, Array]:
    return among.where(ecg, _FAR).min(), among.where(ecg, -_FAR).max()


def _at_rails(ecg: Array, known: Array) -> Array:
    low, high = _extremes(ecg, known)
    return (known & (ecg.equals(low) | ecg.equals(high))).count()


def _placeholders(ecg: Array, known: Array, window: slice) -> Array:
    (low, high), (inner_low, inner_high), found = _extremes(ecg, known), _extremes(ecg[window], known[window]), []
    overshoots = (inner_low - low).at_least(high - inner_high) > (inner_high - inner_low) * screening.PLACEHOLDER_GAP
    is_suspect = (
        ((~known).count() > 0) | overshoots | (_at_rails(ecg[window], known[window]) > screening.FEWEST_PLACEHOLDERS)
    )
    for extreme in (low, high):
        is_extreme = known & ecg.equals(extreme)
        others_low, others_high = _extremes(ecg, known & ~is_extreme)
        gap = (is_extreme.count() >= screening.FEWEST_PLACEHOLDERS).where(
            screening.PLACEHOLDER_GAP, screening.LONE_PLACEHOLDER_GAP
        )
        distance, spread = abs(others_low - extreme).at_most(abs(others_high - extreme)), others_high - others_low
        found.append(is_extreme & (is_suspect & (spread > 0) & (distance > gap * spread)))
    return found[0] | (found[1] & (found[0].count() < 1))


def _bridged(ecg: Array, usable: Array, position: Array) -> Array:
    count = usable.cast().cumsum()
    last = (count - 1).at_least(0).index()
    positions = usable.where(position, 0).summed_by(last)  # of the usable samples, from the first column on
    before, after = positions.take(last), positions.take(count.at_most(count[-1:] - 1).at_least(0).index())
    start, stop = ecg.take(before.index()), ecg.take(after.index())
    return usable.where(ecg, start + (stop - start) * ((position - before) / (after - before).at_least(1)).at_least(0))
