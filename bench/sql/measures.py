"""Samples taken in turns, and their summary."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from indexes import BASELINES, BTREE, Index
from twins import Twins

Player = TypeVar("Player")


@dataclass(frozen=True)
class Effort:
    rounds: int
    client_seconds: int = 3
    # The values of full_page_writes to measure an aging index's WAL with.
    page_images: tuple[bool, ...] = (False, True)
    minutes: int = 10


@dataclass
class Measure:
    title: str
    unit: str
    higher_is_better: bool = False
    note: str = ""
    work: str = ""
    samples: dict[str, list[float]] = field(default_factory=dict)
    # When each sample was taken, for a measure that is charted over time.
    minutes: list[float] = field(default_factory=list)

    def add(self, index: Index, value: float) -> None:
        self.samples.setdefault(index.name, []).append(value)

    def median(self, name: str) -> float:
        return statistics.median(self.samples[name])

    def gain(self, name: str, rival: Index = BTREE) -> float | None:
        """How many times better than the rival; below 1 is a loss. Ratios are taken within each
        round, so that a change in the machine's speed between rounds cancels out."""
        if name == rival.name or not {name, rival.name} <= self.samples.keys():
            return None
        rounds = list(zip(self.samples[name], self.samples[rival.name]))
        if any(min(pair) <= 0 for pair in rounds):
            return None
        return statistics.median(
            ours / theirs if self.higher_is_better else theirs / ours for ours, theirs in rounds
        )

    def describe(self, name: str) -> str:
        """The median, the least and greatest sample, and the gains."""
        values = self.samples[name]
        text = figure(self.median(name))
        if min(values) != max(values):
            text += f" ({figure(min(values))}–{figure(max(values))})"
        if gain := self.gain(name):
            text += f"; {figure(gain)}×"
        if name in BASELINES and (gain := self.gain(name, BASELINES[name])):
            text += f"; {figure(gain)}× on baseline"
        return text


@dataclass(frozen=True)
class Row:
    """A line of a table of its own, for what is not a figure for each index."""

    table: str
    cells: dict[str, str]
    note: str = ""


Work = Callable[[Twins, Effort], Iterator[Measure]]


def in_turns(indexes: list[Player], round_number: int) -> list[Player]:
    """Each round starts with the next index, so that none gains from its place."""
    first = round_number % len(indexes) if indexes else 0
    return indexes[first:] + indexes[:first]


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
