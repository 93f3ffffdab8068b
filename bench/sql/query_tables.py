"""The tables of the works on whole queries. Each is loaded when a work first needs it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import kernel_cache
from copy_file import copy_file, load_frozen
from indexes import Index
from key_sets import SEED, uniform
from measures import Effort, Measure, Row
from oracle import VALUE_MASK
from sandbox.server import Server
from session import Session
from shapes import Keys
from wide_sets import EVENT_GAP_MICROSECONDS, START_IN_SERVER_MICROSECONDS, UUID4

KINDS = 300
ROWS_A_DEVICE = 1000
# The mean rows of a value in each column of the table of groups.
GROUP_SIZES = (100_000, 100, 10, 3)

# Name -> type and values.
Columns = dict[str, tuple[str, NDArray[Any]]]


@dataclass(frozen=True)
class Table:
    name: str
    columns: Callable[[Keys, np.random.Generator], Columns]
    indexed: tuple[str, ...]

    def of(self, index: Index) -> str:
        return f"{self.name}_{index.name}"


def group_count(rows: int, size: int) -> int:
    return max(1, rows // size)


def _orders(keys: Keys, random: np.random.Generator) -> Columns:
    return {
        "id": ("int8", np.arange(1, len(keys) + 1)),
        "k": ("int8", keys),
        "kind": ("int4", random.integers(0, KINDS, len(keys))),
        "v": ("int4", keys & VALUE_MASK),
    }


def _readings(keys: Keys, random: np.random.Generator) -> Columns:
    rows = len(keys)
    times = START_IN_SERVER_MICROSECONDS + EVENT_GAP_MICROSECONDS * np.arange(rows)
    return {
        "token": ("uuid", UUID4.values(keys)[0]),
        "taken": ("timestamptz", times),
        "device": ("int4", random.integers(0, group_count(rows, ROWS_A_DEVICE), rows)),
        "v": ("int4", keys & VALUE_MASK),
    }


def _groups(keys: Keys, random: np.random.Generator) -> Columns:
    return {
        f"g{size}": ("int4", random.integers(0, group_count(len(keys), size), len(keys)))
        for size in GROUP_SIZES
    }


ORDERS = Table("orders", _orders, ("id", "k", "kind"))
READINGS = Table("readings", _readings, ("token", "device, taken DESC"))
GROUPS = Table("groups", _groups, tuple(f"g{size}" for size in GROUP_SIZES))


class QueryTables:
    def __init__(self, server: Server, indexes: list[Index], rows: int) -> None:
        """The indexes are btree, one of ours, and perhaps its baseline."""
        self.server = server
        self.indexes = indexes
        self.ours = indexes[1]
        self.rows = rows
        self.session = Session(server)
        self._key_set = uniform(rows)
        self._keys = self._key_set.in_load_order()
        self._loaded: set[str] = set()

    def share(self, fraction: float) -> int:
        return max(1, round(self.rows * fraction))

    def load(self, table: Table, indexes: list[Index]) -> None:
        missing = [index for index in indexes if table.of(index) not in self._loaded]
        if not missing:
            return
        columns = table.columns(self._keys, np.random.default_rng(SEED))
        self._create([table.of(index) for index in missing], columns)
        for index in missing:
            start = f"CREATE INDEX ON {table.of(index)} USING {index.method}"
            for keys in table.indexed:
                self.session.run(f"{start} ({keys}){index.options}")

    def sample(self, count: int) -> Keys:
        """Distinct values of k, in random order; the same for the same count."""
        return np.random.default_rng([SEED, count]).choice(self._keys, count, replace=False)

    def outer_keys(self, count: int, wide: bool = False) -> str:
        """The name of a table with no index and so many values of k, or of token."""
        name = f"{'tokens' if wide else 'keys'}_{count}"
        if name not in self._loaded:
            keys = self.sample(count)
            column = ("uuid", UUID4.values(keys)[0]) if wide else ("int8", keys)
            self._create([name], {"token" if wide else "k": column})
        return name

    def rows_in_order(self, count: int) -> str:
        """A condition that so many neighbouring orders meet."""
        first = (self.rows - count) // 2 + 1
        return f"id BETWEEN {first} AND {first + count - 1}"

    def scattered_rows(self, count: int) -> str:
        keys = self._key_set.sorted_keys[(self.rows - count) // 2:]
        return f"k BETWEEN {keys[0]} AND {keys[count - 1]}"

    def make_warm(self) -> None:
        self.session.run(
            "CHECKPOINT; SELECT count(pg_prewarm(oid)) FROM pg_class"
            " WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')"
        )

    def make_cold(self) -> None:
        database = Path(self.session.run("SELECT pg_relation_filepath('pg_class')").text).parent
        self.session.close()
        self.server.restart({})
        kernel_cache.evict_files(self.server.home / "data" / database)
        self.session = Session(self.server)

    def cold_note(self) -> str:
        if kernel_cache.can_evict(self.server.home / "data" / "PG_VERSION"):
            return (
                "Before each cold sample the server restarts, its files are dropped from the "
                "kernel's cache, and the query is planned once. A cache in the disk or in a "
                "virtual machine's host stays warm."
            )
        warning = (
            f"The file system of {self.server.home.parents[1]} cannot be made cold: only the "
            "shared buffers were empty. Set TMPDIR to a directory on a disk."
        )
        print(f"    {warning}", flush=True)
        return f"**{warning}**"

    def _create(self, names: list[str], columns: Columns) -> None:
        declared = ", ".join(f"{column} {kind}" for column, (kind, _) in columns.items())
        types, values = zip(*columns.values())
        with copy_file(self.server.home, types, values) as file:
            for name in names:
                load_frozen(self.session, name, declared, file)
        self._loaded.update(names)


QueryWork = Callable[[QueryTables, Effort], Iterator[Measure | Row]]
