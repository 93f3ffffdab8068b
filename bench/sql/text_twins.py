"""Tables with the same text or other keys under one collation, and what is measured on them."""

import collections
import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import queries
from copy_file import load_frozen
from indexes import BFE, BTREE, Index
from key_sets import SEED
from measures import Measure, in_turns
from queries import POINT, RANGE, Lookup
from read_works import PROBES, SHORT_RANGE_ROWS
from sandbox import Failure
from sandbox.server import Server
from session import Session
from shapes import KeyColumns
from text_sets import COLLATABLE, COLLATIONS, ICU, LIBC, STATUS_TYPE, Lines, TextSet

ROWS_FOR_INSERT = 50  # of a table, for each that a round adds
# A collation can make btree fifty times slower, so these go by time: the slower index's turn at
# lookups, and all the builds, of which there is one round at least.
TURN_SECONDS = 0.1
BUILD_SECONDS = 4
FIRST_LOOKUPS = 500


class FirstRow(Lookup):
    def query(self, index: Index) -> str:
        first = f"SELECT FROM {index.table} WHERE {index.shape.equality} LIMIT 1"
        return f"SELECT count(*) FROM batch, LATERAL ({first}) AS first"


class TextKeys:
    """A set's rows: those to load, and those to insert later. It is the oracle for probes."""

    def __init__(self, text_set: TextSet, rows: int, rounds: int) -> None:
        lines = text_set.lines(rows + rounds * (rows // ROWS_FOR_INSERT))
        self.batch_rows = len(lines) // (ROWS_FOR_INSERT + rounds)
        loaded = len(lines) - rounds * self.batch_rows
        self.text_set = text_set
        self.loaded, self.later = lines[:loaded], lines[loaded:]
        self.counts = collections.Counter(self.loaded)
        self.present = list(self.counts)
        self.absent = [line for line in self.later if line not in self.counts]
        self.title = f"{text_set.title}, {loaded:,} rows"


def define_types(server: Server, collations: list[str]) -> None:
    options = {LIBC: "locale = 'en_US.UTF-8'", ICU: "provider = icu, locale = 'en-US'"}
    for each in options.keys() & collations:
        server.sql(f"CREATE COLLATION {COLLATIONS[each]} ({options[each]})")
    server.sql(STATUS_TYPE)


class TextTwins:
    """build() comes before the other measures, and insert() last."""

    def __init__(self, server: Server, keys: TextKeys, collation: str, rounds: int) -> None:
        self._shape = KeyColumns(tuple(
            f"{each} COLLATE {COLLATIONS[collation]}" if each in COLLATABLE else each
            for each in keys.text_set.types
        ))
        self._indexes = [dataclasses.replace(each, shape=self._shape) for each in (BTREE, BFE)]
        self._keys, self._rounds = keys, rounds
        self._home = server.home
        self._session = Session(server)
        self._random = np.random.default_rng(SEED + 1)
        # ANALYZE sorts its sample, which takes seconds under a slow collation.
        self._session.run("SET default_statistics_target = 10")
        # In a schema of their own, since other twins have the same names.
        self._session.run("CREATE SCHEMA text_twins; SET search_path = text_twins, public")
        columns = self._shape.declare(self._shape.columns)
        with self._file_of(keys.loaded) as file:
            for index in self._indexes:
                load_frozen(self._session, index.table, columns, file, "text")
                self._session.run(f"SELECT pg_prewarm('{index.table}')")

    def close(self) -> None:
        self._session.run("DROP SCHEMA text_twins CASCADE")
        self._session.close()

    def build(self) -> Measure:
        measure = Measure("Build", "s")
        for round_number in range(self._rounds):
            for index in in_turns(self._indexes, round_number):
                self._session.run(f"DROP INDEX IF EXISTS text_twins.{index.relation}; CHECKPOINT")
                measure.add(index, self._session.run(index.definition).seconds)
            if sum(sum(each) for each in measure.samples.values()) > BUILD_SECONDS:
                break
        for index in self._indexes:
            self._session.run(f"SELECT pg_prewarm('{index.relation}')")
        return measure

    def size(self) -> Measure:
        measure = Measure("Size after a build", "bytes a row")
        for index in self._indexes:
            size = self._session.number(f"SELECT pg_relation_size('{index.relation}')")
            measure.add(index, size / len(self._keys.loaded))
        return measure

    def hit(self) -> Measure:
        title = "Index-only probe that hits"
        if self._keys.text_set.has_few_values:
            lookup = FirstRow(is_range=False, reads_heap=False)
            return self._time(title, lookup, lambda count: len(self._stage_any(count)))
        return self._time(title, POINT, lambda count: self._rows_of(self._stage_any(count)))

    def miss(self) -> Measure:
        def stage(count: int) -> int:
            return self._rows_of(self._stage_any(count, self._keys.absent))

        return self._time("Index-only probe that misses", POINT, stage)

    def short_range(self) -> Measure:
        return self._time(f"Index-only range of {SHORT_RANGE_ROWS} rows", RANGE, self._stage_ranges)

    def insert(self) -> Measure:
        """One sample for all the rounds, since a fold's cost falls on few of them."""
        keys, run = self._keys, self._session.run
        seconds = dict.fromkeys(self._indexes, 0.0)
        for round_number in range(self._rounds):
            self._stage(keys.later[round_number * keys.batch_rows:][:keys.batch_rows])
            for index in in_turns(self._indexes, round_number):
                run("CHECKPOINT")
                seconds[index] += run(f"INSERT INTO {index.table} TABLE batch").seconds
        added = collections.Counter(keys.later)
        checked = self._stage_any(1 if keys.text_set.has_few_values else FIRST_LOOKUPS, keys.later)
        expected = self._rows_of(checked) + sum(added[line] for line in checked)
        measure = Measure("Scattered insert", "µs")
        for index in self._indexes:
            self._run(POINT, index, expected)
            measure.add(index, seconds[index] * 1e6 / len(keys.later))
        return measure

    def _time(self, title: str, lookup: Lookup, stage: Callable[[int], int]) -> Measure:
        """stage() fills the batch with so many new lookups, and returns their answer. A first round
        warms up, and tells how many fit a turn."""
        measure = Measure(title, "µs")
        count = FIRST_LOOKUPS
        for round_number in range(-1, self._rounds):
            expected = stage(count)
            for index in in_turns(self._indexes, round_number):
                if round_number < 0:
                    self._run(lookup, index, expected)
                measure.add(index, self._run(lookup, index, expected) * 1e6 / count)
            if round_number < 0:
                slowest = max(map(measure.median, measure.samples))
                count = min(PROBES, max(count, int(TURN_SECONDS * 1e6 / slowest)))
                measure.samples.clear()
        return measure

    def _run(self, lookup: Lookup, index: Index, expected: int) -> float:
        query = lookup.query(index)
        return queries.checked(self._session, query, index, lookup.scan(index), str(expected))

    def _rows_of(self, lines: Lines) -> int:
        return sum(self._keys.counts[line] for line in lines)

    def _stage_ranges(self, count: int) -> int:
        """Only the server knows the order, so the btree finds each range's end, and the answer.
        A range with too few rows after it is empty."""
        self._stage_any(count)
        btree = self._indexes[0]
        later = f"SELECT k FROM {btree.table} WHERE k >= low ORDER BY k"
        ends = self._session.number(
            "ALTER TABLE batch RENAME TO starts;"
            f"CREATE TEMP TABLE batch AS SELECT low, ({later} OFFSET {SHORT_RANGE_ROWS - 1}"
            " LIMIT 1) AS high FROM starts; DROP TABLE starts; SELECT count(high) FROM batch"
        )
        least = ends * SHORT_RANGE_ROWS
        if len(self._keys.present) == len(self._keys.loaded):
            return least
        rows = self._session.number(RANGE.query(btree))
        if rows < least:
            raise Failure(f"{ends} ranges of {SHORT_RANGE_ROWS} rows gave only {rows}")
        return rows

    def _stage_any(self, count: int, among: Lines | None = None) -> Lines:
        among = self._keys.present if among is None else among
        lines = [among[at] for at in self._random.integers(0, len(among), count).tolist()]
        self._stage(lines)
        return lines

    def _stage(self, lines: Lines) -> None:
        with self._file_of(lines) as file:
            self._session.run(
                "DROP TABLE IF EXISTS pg_temp.batch; BEGIN;"
                f"CREATE TEMP TABLE batch ({self._shape.declare(self._shape.batch_columns)});"
                f"COPY batch FROM '{file}' (FREEZE, ENCODING 'UTF8'); COMMIT"
            )

    @contextlib.contextmanager
    def _file_of(self, lines: Lines) -> Iterator[Path]:
        path = self._home / "rows.txt"
        path.write_bytes("\n".join([*lines, ""]).encode("utf-8"))
        yield path
        path.unlink()
