"""The results as Markdown and as JSON."""

import dataclasses
import json
import platform
import re
from pathlib import Path

from indexes import BTREE, INDEXES
from measures import Measure, Row, figure
from sandbox.build import CORES
from settings import memory_bytes

LEGEND = (
    "A cell is the median, then the least and greatest sample, then the median of the rounds' "
    "gains over btree: below 1× is a loss. A blank is work that the index cannot do. The "
    "indexes take turns on tables with the same rows, and each answer is checked; each plan is "
    "checked or shown."
)
# The heading of each work in the table of all wide key sets.
WIDE_COLUMNS = {
    "size": "Size",
    "build": "Build",
    "probe": "Index-only probe",
    "latest": "Latest 10 of one owner",
    "insert": "Inserts",
    "pages": "Pages a warm probe",
}


@dataclasses.dataclass
class Comparison:
    """The measures of one key set at one size."""

    name: str
    title: str
    settings: dict[str, str]
    wide: bool = False
    measures: list[Measure] = dataclasses.field(default_factory=list)
    rows: list[Row] = dataclasses.field(default_factory=list)

    @property
    def index_names(self) -> list[str]:
        return [name for name in INDEXES if any(name in each.samples for each in self.measures)]


def write(
    directory: Path, server_version: str, baseline: str, comparisons: list[Comparison]
) -> None:
    machine = f"{server_version}; {_processor()}, {CORES} cores, {memory_bytes() / 2**30:.0f} GB."
    if baseline:
        machine += f" The baseline is commit {baseline[:12]}."
    parts = ["# learned_bin against PostgreSQL's indexes", machine, LEGEND]
    parts += wide_tables(comparisons)
    for comparison in comparisons:
        settings = ", ".join(f"`{name}={value}`" for name, value in comparison.settings.items())
        parts.append(f"## {comparison.title}")
        if comparison.measures:
            parts.append(_table(comparison))
        notes = [f"- {each.title}: {each.note}." for each in comparison.measures if each.note]
        if notes:
            parts.append("\n".join(notes))
        if (directory / f"{comparison.name}.png").exists():
            parts.append(f"![Gains over btree]({comparison.name}.png)")
        if (directory / f"{comparison.name}-timeline.png").exists():
            parts.append(f"![Over time]({comparison.name}-timeline.png)")
        parts += _own_tables(comparison.rows)
        parts.append(f"Settings: {settings}.")
    (directory / "report.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    results = {"machine": machine, "sets": [dataclasses.asdict(each) for each in comparisons]}
    (directory / "results.json").write_text(json.dumps(results, indent=1) + "\n")


def wide_tables(comparisons: list[Comparison]) -> list[str]:
    """For each of our indexes, a heading and a table with a row for each wide key set."""
    wide = [each for each in comparisons if each.wide]
    parts = []
    for name, index in INDEXES.items():
        if index.learned and any({name, BTREE.name} <= set(each.index_names) for each in wide):
            rows = [["Keys", *WIDE_COLUMNS.values()], ["---", *["---:"] * len(WIDE_COLUMNS)]]
            for each in wide:
                rows.append([each.title, *(_wide_cell(each, work, name) for work in WIDE_COLUMNS)])
            parts += [f"## Wide keys: {index.label}, times better than btree", _markdown(rows)]
    return parts


def _wide_cell(comparison: Comparison, work: str, name: str) -> str:
    measure = next((each for each in comparison.measures if each.work == work), None)
    if measure is None:
        return ""
    if work == "pages":
        return f"{figure(measure.median(name))} (btree {figure(measure.median(BTREE.name))})"
    gain = measure.gain(name)
    return f"{figure(gain)}×" if gain else ""


def _table(comparison: Comparison) -> str:
    names = comparison.index_names
    rows = [["Work", "Unit", "Samples", *(INDEXES[name].label for name in names)]]
    rows.append(["---", "---", *["---:"] * (len(names) + 1)])
    for measure in comparison.measures:
        cells = [measure.describe(name) if name in measure.samples else "" for name in names]
        samples = max(map(len, measure.samples.values()))
        rows.append([measure.title, measure.unit, str(samples), *cells])
    return _markdown(rows)


def _own_tables(all_rows: list[Row]) -> list[str]:
    parts = []
    for title in dict.fromkeys(row.table for row in all_rows):
        rows = [row for row in all_rows if row.table == title]
        headings = list(dict.fromkeys(heading for row in rows for heading in row.cells))
        lines = [[row.cells.get(heading, "") for heading in headings] for row in rows]
        parts += [f"### {title}", _markdown([headings, ["---"] * len(headings), *lines])]
        parts += dict.fromkeys(row.note for row in rows if row.note)
    return parts


def _markdown(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _processor() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return model[1] if model else platform.machine()
