"""Reads the experiments' JSON, and writes the tables of docs/paper.md."""

import json
import statistics
from pathlib import Path

DICTIONARIES = ("BBS", "BFS", "BFE", "BFT", "IBS", "CSS", "SPLAY")
BUDGETS = (0.05, 0.07, 0.2)
BUDGET_BINNINGS = ("BBS", "BFS", "BFE")
BUDGET_MODELS = ("PGM", "RMI", "SY-RMI")
UNBOUNDED = ("PGM", "RMI", "generic RMI", "nested Binning", "Set", "Set, batched")

Counters = dict[str, float]


class KeySet:
    """Every result for one key set."""

    def __init__(self, path: Path) -> None:
        report = json.loads(path.read_text())
        self.label: str = report["context"]["key_set"]
        self.size = int(report["context"]["keys"])
        self.runs: dict[tuple[str, str], dict[float, Counters]] = {}
        for run in report["benchmarks"]:
            if run.get("error_occurred"):
                raise SystemExit(f"{path}: {run['name']}: {run['error_message']}")
            experiment, series, setting = run["name"].split("/")[:3]
            self.runs.setdefault((experiment, series), {})[float(setting)] = run
            if series == "SY-RMI":
                self.sy_rmi_shape: str = run["label"]
        # Each time is scaled by the yardstick that ran in turns with it.
        timed = [run for runs in self.runs.values() for run in runs.values() if "ns" in run]
        usual = statistics.median(run["yardstick_ns"] for run in timed)
        for run in timed:
            run["ns"] *= usual / run["yardstick_ns"]

    def values(self, experiment: str, series: str, counter: str = "ns") -> dict[float, float]:
        return {setting: run[counter] for setting, run in self.runs[experiment, series].items()}

    def plain(self, dictionary: str) -> float:
        return self.values("plain", dictionary)[0]

    def boost(self, model: str, dictionary: str) -> dict[float, float]:
        """Time under the model as a share of the time without it."""
        times = self.values(model, dictionary)
        return {setting: ns / self.plain(dictionary) for setting, ns in times.items()}

    def fastest(self, experiment: str, series: str) -> Counters:
        return min(self.runs[experiment, series].values(), key=lambda run: run["ns"])

    def unbounded(self) -> dict[str, Counters]:
        best = min(DICTIONARIES, key=lambda name: self.fastest("binning", name)["ns"])
        others = {name: self.fastest("unbounded", name) for name in UNBOUNDED}
        return {f"Binning {best}": self.fastest("binning", best), **others}

    def within(self, budget: float) -> dict[str, float]:
        def ns(series: str) -> float:
            return self.values("budget", series)[budget]

        others = {name: ns(name) for name in BUDGET_MODELS}
        return {"Binning": min(map(ns, BUDGET_BINNINGS)), **others}

    def dynamic(self, order: str) -> Counters:
        return self.runs["dynamic", order][0]


def _table(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [["Key set", *header], ["---"] * (len(header) + 1), *rows]
    return f"{title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _boosts(sets: list[KeySet], model: str) -> str:
    rows = [
        [each.label, *(f"{min(each.boost(model, name).values()):.2f}" for name in DICTIONARIES)]
        for each in sets
    ]
    return _table(f"Best time under {model} / time alone", list(DICTIONARIES), rows)


def _unbounded(sets: list[KeySet]) -> str:
    def cell(run: Counters) -> str:
        return f"{run['ns']:.0f} ({float(format(run['space_percent'], '.2g')):g}%)"

    rows = [[each.label, *map(cell, each.unbounded().values())] for each in sets]
    return _table("Unbounded space: ns (extra space)", ["Binning", *UNBOUNDED], rows)


def _budgets(sets: list[KeySet]) -> str:
    def cell(each: KeySet, budget: float) -> str:
        return " / ".join(f"{ns:.0f}" for ns in each.within(budget).values())

    rows = [
        [each.label, *(cell(each, budget) for budget in BUDGETS), each.sy_rmi_shape]
        for each in sets
    ]
    header = [*(f"{budget}%" for budget in BUDGETS), "SY-RMI's shape"]
    return _table(f"ns of Binning / {' / '.join(BUDGET_MODELS)}", header, rows)


def _gap_ratios(sets: list[KeySet]) -> str:
    rows = [
        [each.label, f"{each.size:,}", f"{each.values('delta', 'sample', 'delta')[each.size]:.2g}"]
        for each in sets
    ]
    return _table("Gap ratio", ["Distinct keys", "Δ"], rows)


def _rebuilds(sets: list[KeySet]) -> str:
    columns = [(order, name) for order in ("random", "ascending") for name in ("exact", "capped")]
    rows = [
        [each.label,
         *(f"{each.dynamic(order)[f'{name}_rebuilt_per_update']:.1f}" for order, name in columns)]
        for each in sets
    ]
    return _table("Keys rebuilt for each update", [", ".join(pair) for pair in columns], rows)


def tables(sets: list[KeySet]) -> str:
    return "\n".join([_boosts(sets, "binning"), _boosts(sets, "pgm"), _unbounded(sets),
                      _budgets(sets), _gap_ratios(sets), _rebuilds(sets)])
