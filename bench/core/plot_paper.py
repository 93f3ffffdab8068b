"""Draws the paper's plots from the experiments' JSON, and prints their tables."""

import argparse
import io
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image  # type: ignore

from paper_results import BUDGETS, DICTIONARIES, KeySet, tables

COLUMNS = 3
PALETTE_SIZE = 64


def _line(axes: Axes, points: Mapping[float, float], label: str, style: str = ".-") -> None:
    axes.plot(list(points), list(points.values()), style, label=label)


def _grouped_bars(axes: Axes, groups: Iterable[str], series: Mapping[str, list[float]]) -> None:
    width = 0.8 / len(series)
    for place, (label, heights) in enumerate(series.items()):
        lefts = [group - 0.4 + place * width for group in range(len(heights))]
        axes.bar(lefts, heights, width, align="edge", label=label)
    names = list(groups)
    axes.set_xticks(range(len(names)), names, fontsize="small")


def boosting(model: str, axes: Axes, key_set: KeySet) -> None:
    for name in DICTIONARIES:
        _line(axes, key_set.boost(model, name), name)
    axes.axhline(1, color="black", linewidth=0.7)
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)


def prediction(model: str, axes: Axes, key_set: KeySet) -> None:
    predicting = key_set.values("predict", model)
    _line(axes, predicting, "prediction", "k.--")
    for name in ("BBS", "IBS", "SPLAY"):
        totals = key_set.values(model, name)
        _line(axes, {x: max(ns - predicting[x], 0) for x, ns in totals.items()}, f"{name} search")
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)


def unbounded(axes: Axes, key_set: KeySet) -> None:
    runs = key_set.unbounded()
    axes.barh(list(runs), [run["ns"] for run in runs.values()])
    axes.invert_yaxis()


def budgets(axes: Axes, key_set: KeySet) -> None:
    times = [key_set.within(budget) for budget in BUDGETS]
    series = {name: [each[name] for each in times] for name in times[0]}
    _grouped_bars(axes, (f"{budget}%" for budget in BUDGETS), series)


def gap_ratio(axes: Axes, key_set: KeySet) -> None:
    ratios = key_set.values("delta", "sample", "delta")
    _line(axes, ratios, "Δ")
    _line(axes, {size: size for size in ratios}, "n", "--")
    _line(axes, {size: math.log2(size + 1) ** 2 for size in ratios}, "log² n", ":")
    axes.set_xscale("log")
    axes.set_yscale("log")


def dynamic(axes: Axes, key_set: KeySet) -> None:
    phases = [("random", "insert"), ("random", "search"), ("random", "erase"),
              ("ascending", "insert")]
    series = {
        label: [key_set.dynamic(order)[f"{name}_{phase}_ns"] for order, phase in phases]
        for name, label in (("exact", "exact policy"), ("capped", "capped policy"),
                            ("std", "std::set"))
    }
    _grouped_bars(axes, ("insert", "search", "erase", "append"), series)


def draw(path: Path, sets: list[KeySet], panel: Callable[[Axes, KeySet], None],
         x_label: str, y_label: str) -> None:
    """One panel for each key set."""
    columns = min(COLUMNS, len(sets))
    rows = math.ceil(len(sets) / columns)
    figure = Figure(figsize=(3.1 * columns + 1.6, 2 * rows + 0.4), layout="constrained")
    for place, key_set in enumerate(sets, 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(key_set.label, fontsize="medium")
        panel(axes, key_set)
    if axes.get_legend_handles_labels()[0]:
        figure.axes[columns - 1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    figure.supxlabel(x_label)
    figure.supylabel(y_label)
    # A palette makes the file a third of the size.
    full_colour = io.BytesIO()
    figure.savefig(full_colour, format="png", dpi=85)
    Image.open(full_colour).quantize(PALETTE_SIZE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the directory to write to")
    parser.add_argument("results", type=Path, nargs="+", help="one JSON file for each key set")
    arguments = parser.parse_args()
    sets = [KeySet(path) for path in arguments.results]

    def plot(name: str, panel: Callable[[Axes, KeySet], None], x_label: str, y_label: str) -> None:
        draw(arguments.out / f"paper-{name}.png", sets, panel, x_label, y_label)

    for model, x_label in (("binning", "bins, % of keys"), ("pgm", "ε")):
        plot(f"{model}-boost", partial(boosting, model), x_label, "time / time with no model")
        plot(f"{model}-prediction", partial(prediction, model), x_label, "ns a query")
    plot("unbounded", unbounded, "ns a query", "")
    plot("budgets", budgets, "model space", "ns a query")
    plot("gap-ratio", gap_ratio, "keys sampled, n", "gap ratio")
    plot("dynamic", dynamic, "", "ns an operation")
    text = tables(sets)
    (arguments.out / "paper-tables.md").write_text(text)
    print(f"\n{text}\nThe plots and these tables are in {arguments.out}")


if __name__ == "__main__":
    main()
