"""What the works on aging tables share. Each makes tables of its own, of a fixed size."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

import queries
from indexes import Index
from key_sets import KeySet
from measures import Effort, Measure
from oracle import Ranges
from queries import POINT_WITH_HEAP, RANGE
from sandbox.server import Server
from shapes import Keys
from twins import Twins

CHECKED_ROWS = 20_000
PAGE_BYTES = 8192


@dataclass(frozen=True)
class Rig:
    server: Server
    indexes: list[Index]

    @contextlib.contextmanager
    def tables(self, key_set: KeySet, empty: bool = False) -> Iterator[Twins]:
        """Indexed twins. Empty ones are for the caller to fill with the key set."""
        twins = Twins(self.server, key_set, self.indexes)
        twins.load(empty)
        twins.prepare()
        yield twins
        twins.session.run(f"DROP TABLE {', '.join(index.table for index in self.indexes)}")
        twins.session.close()


AgingWork = Callable[[Rig, Effort], Iterator[Measure]]


def add_counter(twins: Twins) -> None:
    """Adds the indexed column n. Its index keeps updates from being heap-only, but stays empty, and
    so costs no time and no WAL. Rows keep their width."""
    for index in twins.indexes:
        twins.session.run(
            f"ALTER TABLE {index.table} ALTER v TYPE int4, ADD n int4 NOT NULL DEFAULT 0;"
            f"CREATE INDEX ON {index.table} (n) WHERE n < 0"
        )
        twins.vacuum(index)


def stage_keys(twins: Twins, keys: Keys) -> None:
    twins.stage(Ranges(keys, keys))


def single_row_updates(twins: Twins, index: Index, by_key: bool, passes: int = 1) -> str:
    """A statement that counts in the row of each staged key, with a transaction for each. Unless it
    is by key, it goes by TID, as if through another index, and so no scan marks dead entries."""
    update = f"UPDATE {index.table} SET n = n + 1 WHERE"
    if by_key:
        queries.check_plan(twins.session, f"{update} k = 1", index, "Index Scan")
        return f"""DO $$ DECLARE key int8; keys int8[] := ARRAY(SELECT low FROM batch); BEGIN
          FOR pass IN 1..{passes} LOOP FOREACH key IN ARRAY keys LOOP
            {update} k = key; COMMIT;
          END LOOP; END LOOP;
        END $$"""
    # The rows are found here, so that the caller times the updates alone.
    twins.session.run(
        "DROP TABLE IF EXISTS targets; BEGIN; SET LOCAL enable_hashjoin = on;"
        "SET LOCAL enable_nestloop = off; CREATE TEMP TABLE targets AS SELECT t.ctid AS tid"
        f" FROM batch JOIN {index.table} t ON k + 0 = low ORDER BY batch.ctid; COMMIT"
    )
    return f"""DO $$ DECLARE tids tid[] := ARRAY(SELECT tid FROM targets); target tid; BEGIN
      FOR pass IN 1..{passes} LOOP FOR i IN 1..cardinality(tids) LOOP
        target := tids[i];
        {update} ctid = target RETURNING ctid INTO STRICT target; COMMIT;
        tids[i] := target;
      END LOOP; END LOOP;
    END $$"""


def check_rows(twins: Twins, updates: int | None = None) -> None:
    """Each index finds the oracle's rows and no others, and the counters add up to the updates."""
    oracle = twins.oracle
    everything = Ranges(np.array([np.iinfo(np.int64).min]), np.array([np.iinfo(np.int64).max]))
    points = oracle.within_budget(oracle.points(twins.random, CHECKED_ROWS), CHECKED_ROWS)
    for index in twins.indexes:
        queries.seconds_per_lookup(twins, index, POINT_WITH_HEAP, points)
        queries.seconds_per_lookup(twins, index, RANGE, everything)
        if updates is not None:
            query = f"SELECT sum(n) FROM {index.table} WHERE k >= '{oracle.keys[0]}'"
            queries.checked(twins.session, query, index, "Index Scan", str(updates))


def sizes(twins: Twins, title: str, note: str = "") -> Measure:
    measure = Measure(f"{title}: size", "pages", note=note)
    for index in twins.indexes:
        measure.add(index, twins.size(index) // PAGE_BYTES)
    return measure


def wal_measure(title: str, images: bool) -> Measure:
    return Measure(f"{title}: index WAL{' with page images' if images else ''}", "bytes a row")
