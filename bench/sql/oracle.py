"""What the tables should hold: the source of query keys and of the right answers."""

import functools
from dataclasses import dataclass

import numpy as np

from key_sets import LARGEST
from shapes import Keys

# A row's value is the low bits of its key, so a sum of values shows that the right rows were read.
VALUE_MASK = 0xFFFF


@dataclass(frozen=True)
class Ranges:
    low: Keys
    high: Keys

    def __len__(self) -> int:
        return len(self.low)

    def first(self, count: int) -> "Ranges":
        return Ranges(self.low[:count], self.high[:count])


class Oracle:
    def __init__(self, sorted_keys: Keys) -> None:
        self.keys = sorted_keys

    @functools.cached_property
    def _first_rows(self) -> Keys:
        return np.flatnonzero(np.concatenate([[True], self.keys[1:] != self.keys[:-1]]))

    @functools.cached_property
    def _value_sums(self) -> Keys:
        return np.concatenate([[0], np.cumsum(self.keys & VALUE_MASK)])

    def matches(self, ranges: Ranges) -> Keys:
        begin, end = self._rows(ranges)
        return end - begin

    def value_sum(self, ranges: Ranges) -> int:
        begin, end = self._rows(ranges)
        return int((self._value_sums[end] - self._value_sums[begin]).sum())

    def points(self, random: np.random.Generator, count: int) -> Ranges:
        """Present keys, each distinct key equally likely."""
        keys = self.keys[random.choice(self._first_rows, count)]
        return Ranges(keys, keys)

    def zipf_points(self, random: np.random.Generator, count: int, skew: float) -> Ranges:
        """Present keys, the one of rank r with a chance near r^-skew; the hot keys lie apart."""
        distinct, draws = len(self._first_rows), random.random(count)
        if skew == 1:
            ranks = (distinct + 1) ** draws
        else:
            ranks = (((distinct + 1) ** (1 - skew) - 1) * draws + 1) ** (1 / (1 - skew))
        large_prime = 2_654_435_761
        keys = self.keys[self._first_rows[ranks.astype(np.int64) * large_prime % distinct]]
        return Ranges(keys, keys)

    def ranges(self, random: np.random.Generator, count: int, rows: int) -> Ranges:
        """Ranges of so many rows, or more where they end among duplicates."""
        last_start = np.searchsorted(self._first_rows, len(self.keys) - rows, side="right")
        starts = random.choice(self._first_rows[: max(1, int(last_start))], count)
        ends = np.minimum(starts + rows - 1, len(self.keys) - 1)
        return Ranges(self.keys[starts], self.keys[ends])

    def latest(self, random: np.random.Generator, count: int, rows: int, item_bits: int) -> Ranges:
        """The last so many rows of owners, each equally likely. The keys must be distinct."""
        owners = self.keys >> item_bits
        edges = np.flatnonzero(np.concatenate([[True], owners[1:] != owners[:-1], [True]]))
        chosen = random.integers(0, len(edges) - 1, count)
        begin, end = edges[chosen], edges[chosen + 1]
        return Ranges(self.keys[np.maximum(begin, end - rows)], self.keys[end - 1])

    def within_budget(self, ranges: Ranges, rows: int) -> Ranges:
        """As many of the first ranges as match about so many rows: duplicates need a bound."""
        return ranges.first(int(np.searchsorted(np.cumsum(self.matches(ranges)), rows)) + 1)

    def scattered(self, random: np.random.Generator, count: int) -> Keys:
        """New keys that follow the distribution: each lies between a random row and the next."""
        rows = random.integers(0, len(self.keys), count)
        low = self.keys[rows].view(np.uint64)
        gaps = self.keys[np.minimum(rows + 1, len(self.keys) - 1)].view(np.uint64) - low
        offsets = random.integers(0, np.maximum(gaps, np.uint64(1)), dtype=np.uint64)
        keys: Keys = (low + offsets).view(np.int64)
        return keys

    def ascending(self, count: int) -> Keys:
        """Keys after the largest one that leaves them room, spaced like the others if they fit."""
        start = int(self.keys[max(0, int(np.searchsorted(self.keys, LARGEST - count)) - 1)])
        start = min(start, LARGEST - count)
        quarter = len(self.keys) // 4
        usual_gap = (int(self.keys[2 * quarter]) - int(self.keys[quarter])) // max(1, quarter)
        step = max(1, min(usual_gap, (LARGEST - max(start, 0)) // count))
        return start + step * np.arange(1, count + 1, dtype=np.int64)

    def with_rows(self, keys: Keys) -> "Oracle":
        keys = np.sort(keys)
        return Oracle(np.insert(self.keys, np.searchsorted(self.keys, keys), keys))

    def without(self, distinct_keys: Keys) -> "Oracle":
        begin, end = self._rows(Ranges(distinct_keys, distinct_keys))
        edges = np.zeros(len(self.keys) + 1, dtype=np.int8)
        edges[begin] += 1
        edges[end] -= 1
        return Oracle(self.keys[np.cumsum(edges[:-1], dtype=np.int8) == 0])

    def _rows(self, ranges: Ranges) -> tuple[Keys, Keys]:
        # Searching in key order is several times as fast on a large array.
        order = np.argsort(ranges.low)
        begin, end = np.empty_like(order), np.empty_like(order)
        begin[order] = np.searchsorted(self.keys, ranges.low[order], side="left")
        end[order] = np.searchsorted(self.keys, ranges.high[order], side="right")
        return begin, end
