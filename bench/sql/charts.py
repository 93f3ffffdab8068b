"""Charts of the gains over btree, and line charts of what is measured over time."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from indexes import BFE, INDEXES
from measures import Measure, figure
from report import Comparison

# Series name -> measure title -> gain.
Gains = dict[str, dict[str, float]]

# BRIN is thousands of times smaller and slower; longer bars would flatten all the others.
LARGEST_GAIN_DRAWN = 16
SUMMARY_WORKS = (
    "build size probe probe_heap range long_range latest point_select small_buffers insert append"
    " mixed"
).split()
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#777777")


def draw(directory: Path, comparisons: list[Comparison]) -> None:
    """One chart for each key set, and summary.png with the default index on all of them."""
    for comparison in comparisons:
        by_index = {INDEXES[name].label: _gains(comparison.measures, name) for name in INDEXES}
        _bars(directory / f"{comparison.name}.png", comparison.title, by_index)
        _lines(directory / f"{comparison.name}-timeline.png", comparison.measures)
    _summary(directory / "summary.png", comparisons)


def _gains(measures: list[Measure], name: str) -> dict[str, float]:
    return {each.title: gain for each in measures if (gain := each.gain(name))}


def _lines(path: Path, measures: list[Measure]) -> None:
    timed = [each for each in measures if each.minutes]
    if not timed:
        path.unlink(missing_ok=True)
        return
    chart = Figure(figsize=(9, 3.2 * len(timed)), constrained_layout=True)
    for measure, axes in zip(timed, chart.subplots(len(timed), sharex=True, squeeze=False)[:, 0]):
        for (name, index), colour in zip(INDEXES.items(), COLOURS):
            if name in measure.samples:
                axes.plot(measure.minutes, measure.samples[name], label=index.label, color=colour)
        axes.set(title=measure.title, xlabel="minutes", ylabel=measure.unit, ylim=(0, None))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    chart.savefig(path, dpi=120)


def _bars(path: Path, title: str, series: Gains) -> None:
    series = {name: gains for name, gains in series.items() if gains}
    works = list(dict.fromkeys(work for gains in series.values() for work in gains))
    if not works:
        path.unlink(missing_ok=True)
        return
    height = 1.6 + 0.2 * len(series) + len(works) * (0.12 + 0.14 * len(series))
    chart = Figure(figsize=(9, height), constrained_layout=True)
    axes = chart.subplots()
    thickness = 0.8 / len(series)
    for number, (name, gains) in enumerate(series.items()):
        places = [works.index(work) - 0.4 + (number + 0.5) * thickness for work in gains]
        widths = [_length(gain) for gain in gains.values()]
        bars = axes.barh(places, widths, thickness, label=name, color=COLOURS[number])
        axes.bar_label(bars, [f"{figure(gain)}×" for gain in gains.values()], padding=2, size=7)
    _frame(axes, works, [gain for gains in series.values() for gain in gains.values()])
    chart.suptitle(title)
    chart.savefig(path, dpi=120)


def _summary(path: Path, comparisons: list[Comparison]) -> None:
    """A dot for each key set, since bars for all of them would not fit a screen."""
    families: dict[str, dict[str, list[float]]] = {}
    for comparison in comparisons:
        family = "uuids and pairs of columns" if comparison.wide else "one int8 column"
        measures = [each for each in comparison.measures if each.work in SUMMARY_WORKS]
        for work, gain in _gains(measures, BFE.name).items():
            families.setdefault(family, {}).setdefault(work, []).append(gain)
    works = list(dict.fromkeys(work for by_work in families.values() for work in by_work))
    if not works:
        path.unlink(missing_ok=True)
        return
    chart = Figure(figsize=(9, 1.8 + 0.36 * len(works)), constrained_layout=True)
    axes = chart.subplots()
    for (family, by_work), colour in zip(families.items(), COLOURS):
        axes.plot([], [], "o", color=colour, label=family)
        for work, gains in by_work.items():
            sharing = [name for name in families if work in families[name]]
            place = works.index(work) + 0.4 * (sharing.index(family) - (len(sharing) - 1) / 2)
            lengths = sorted(map(_length, gains))
            axes.plot(lengths, [place] * len(lengths), "o-", color=colour, markersize=5, alpha=0.7)
            ends = dict.fromkeys(figure(gain) for gain in (min(gains), max(gains)))
            axes.text(lengths[-1] + 0.08, place, f"{'–'.join(ends)}×", size=8, va="center")
    drawn = [gain for by_work in families.values() for gains in by_work.values() for gain in gains]
    _frame(axes, works, drawn)
    chart.suptitle("learned_bin against btree: a dot for each key set")
    chart.savefig(path, dpi=120)


def _length(gain: float) -> float:
    return math.log2(max(1 / LARGEST_GAIN_DRAWN, min(LARGEST_GAIN_DRAWN, gain)))


def _frame(axes: Axes, works: list[str], gains: list[float]) -> None:
    left, right = _length(min(1, *gains)), _length(max(1, *gains))
    ticks = range(math.floor(left), math.ceil(right) + 1)
    axes.set_xticks(ticks, [f"{2**tick}×" if tick >= 0 else f"1/{2**-tick}" for tick in ticks])
    axes.set_xlim(left * 1.1 - 0.7, right + 0.7)
    axes.set_xlabel("times better than btree (left of the line is a loss)")
    axes.set_yticks(range(len(works)), works)
    axes.set_ylim(len(works) - 0.5, -0.5)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
