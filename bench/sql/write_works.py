"""Inserts, their WAL, and how the index wears under writes."""

from collections.abc import Iterator

import numpy as np

import queries
from indexes import Index
from key_sets import LARGEST
from measures import Effort, Measure, in_turns
from oracle import VALUE_MASK, Ranges
from queries import POINT, POINT_WITH_HEAP
from read_works import probe_keys, time_in_turns
from shapes import Keys
from twins import Twins

WEARING_WRITES = 1_000_000
MIXED_BATCHES = 4
CHECKED_KEYS = 2_000
INSERT_BATCH = f"INSERT INTO {{table}} SELECT low, low & {VALUE_MASK} FROM batch"


def insert(twins: Twins, effort: Effort) -> Iterator[Measure]:
    if twins.key_set.arrivals is None:
        title = "Scattered insert"
        keys = twins.oracle.scattered(twins.random, effort.rounds * batch_rows(twins.rows))
    else:
        title, keys = "Insert of the next rows", twins.key_set.arrivals[twins.rows:]
    yield from _time_inserts(twins, title, np.split(keys, effort.rounds))


def append(twins: Twins, effort: Effort) -> Iterator[Measure]:
    keys = twins.oracle.ascending(effort.rounds * batch_rows(twins.rows))
    yield from _time_inserts(twins, "Append", np.split(keys, effort.rounds), new_indexes=False)


def after_writes(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    # BRIN could not find the rows to change in time; its table falls behind the oracle.
    indexes = [index for index in twins.indexes if not index.lossy]
    probed = list(filter(POINT.suits, indexes))
    with twins.copied(probed) as unworn:
        batch = max(4, min(WEARING_WRITES, twins.rows) // MIXED_BATCHES)
        writes = sum(_write_mixed(twins, indexes, batch) for _ in range(MIXED_BATCHES))
        twins.note_written()
        for index in indexes:
            twins.vacuum(index)
        note = f"{writes:,} inserts, deletes and changes of key, then VACUUM"
        yield from _wear(twins, twins, unworn, effort, "mixed writes", note)


def after_inserts(twins: Twins, effort: Effort) -> Iterator[Measure]:
    """The copies take the inserts, so the works that follow still find the tables as loaded."""
    twins.prepare()
    with twins.copied(list(filter(POINT.suits, twins.indexes))) as worn:
        keys = twins.oracle.scattered(twins.random, min(WEARING_WRITES, twins.rows // 10))
        worn.stage(Ranges(keys, keys))
        for index in worn.indexes:
            worn.session.run(INSERT_BATCH.format(table=index.table))
            worn.vacuum(index)
        worn.oracle = twins.oracle.with_rows(keys)
        note = f"{len(keys):,} inserts and no deletes, then VACUUM"
        yield from _wear(twins, worn, twins, effort, "scattered inserts", note)


def slowest_insert(twins: Twins, effort: Effort) -> Iterator[Measure]:
    """Each round ends on a key far above the others, if there is room, to set off a rebuild."""
    twins.prepare(new_indexes=False)
    twins.note_written()
    twins.session.run(
        f"""CREATE FUNCTION slowest_insert(twin regclass) RETURNS float8 LANGUAGE plpgsql AS $$
        DECLARE key int8; started timestamptz; slowest interval;
        BEGIN
          EXECUTE format('CREATE TEMP VIEW target AS TABLE %s', twin);
          FOR key IN SELECT low FROM batch LOOP
            started := clock_timestamp();
            INSERT INTO target VALUES (key, key & {VALUE_MASK});
            -- The first insert also plans the statement, so it does not count.
            slowest := CASE WHEN slowest IS NULL THEN '0'
                            ELSE greatest(slowest, clock_timestamp() - started) END;
          END LOOP;
          DROP VIEW target;
          RETURN extract(epoch FROM slowest);
        END $$"""
    )
    learned = [index for index in twins.indexes if index.learned]
    rebuilds = {index: _rebuilds(twins, index) for index in learned}
    count = max(1, batch_rows(twins.rows) // 4)
    measure = Measure("Slowest insert", "ms")
    smallest, far = int(twins.oracle.keys[0]), int(twins.oracle.keys[-1])
    for round_number in range(effort.rounds):
        far = min(LARGEST, far + 4 * (far - smallest + 1))
        keys = np.append(twins.oracle.scattered(twins.random, count), np.int64(far))
        twins.stage(Ranges(keys, keys))
        for index in in_turns(twins.indexes, round_number):
            seconds = twins.session.run(f"SELECT slowest_insert('{index.table}')").text
            measure.add(index, float(seconds) * 1e3)
    for index in twins.indexes:
        queries.check_against_table(twins, index, Ranges(keys, keys).first(CHECKED_KEYS))
    measure.note = f"of {count + 1:,} single-row inserts a round" + "".join(
        f"; {index.name} rebuilt {_rebuilds(twins, index) - rebuilds[index]} times in all"
        for index in learned
    )
    yield measure


def rebuild(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare(new_indexes=False)
    measure = Measure("Rebuild of the model", "ms", note="what an insert that sets one off waits")
    for round_number in range(effort.rounds):
        for index in in_turns([each for each in twins.indexes if each.learned], round_number):
            reply = twins.session.run(f"SELECT {index.method}_rebuild('{index.relation}')")
            measure.add(index, reply.seconds * 1e3)
    yield measure


def _wear(
    twins: Twins, worn: Twins, unworn: Twins, effort: Effort, writes: str, note: str
) -> Iterator[Measure]:
    """One of the two is `twins`, and the other its copy."""
    before = Measure("", "µs")
    after = Measure(f"Index-only probe after {writes}", "µs", note=note)
    sides = [(worn, after), (unworn, before)]
    time_in_turns(sides if worn is twins else sides[::-1], effort, POINT, probe_keys)

    kept = Measure(f"Probe speed kept after {writes}", "%", higher_is_better=True)
    kept.note = "against a copy of the table and index that had no writes"
    size = Measure(f"Size after {writes}", "bytes a row")
    for index, written in zip(*(filter(POINT.suits, each.indexes) for each in (twins, worn))):
        for fresh, aged in zip(before.samples[index.name], after.samples[index.name]):
            kept.add(index, 100 * fresh / aged)
        size.add(index, worn.size(written) / len(worn.oracle.keys))
    yield from (after, kept, size)


def batch_rows(table_rows: int) -> int:
    return max(1, min(200_000, table_rows // 50))


def _rebuilds(twins: Twins, index: Index) -> int:
    return twins.session.number(f"SELECT rebuilds FROM {index.method}_stats('{index.relation}')")


def _time_inserts(
    twins: Twins, title: str, batches: list[Keys], new_indexes: bool = True
) -> Iterator[Measure]:
    twins.prepare(new_indexes)
    twins.note_written()
    note = f"heap included; {len(batches[0]):,} rows a statement, each after a checkpoint"
    time = Measure(title, "µs", note=note)
    wal = Measure(f"{title}, WAL", "bytes a row")
    position = "SELECT pg_current_wal_insert_lsn() - '0/0'"
    values = f"{', '.join(twins.shape.batch_columns)}, high & {VALUE_MASK}"
    for round_number, keys in enumerate(batches):
        twins.stage(Ranges(keys, keys))
        for index in in_turns(twins.indexes, round_number):
            before = twins.session.number(f"CHECKPOINT; {position}")
            reply = twins.session.run(f"INSERT INTO {index.table} SELECT {values} FROM batch")
            time.add(index, reply.seconds * 1e6 / len(keys))
            wal.add(index, (twins.session.number(position) - before) / len(keys))

    inserted = np.concatenate(batches)
    twins.oracle = twins.oracle.with_rows(inserted)
    sample = twins.random.choice(inserted, CHECKED_KEYS)
    points = twins.oracle.within_budget(Ranges(sample, sample), 50 * CHECKED_KEYS)
    for index in twins.indexes:
        queries.seconds_per_lookup(twins, index, POINT_WITH_HEAP, points)
    yield time
    yield wal


def _write_mixed(twins: Twins, indexes: list[Index], rows: int) -> int:
    """Half inserts, a quarter deletes, a quarter changes of key. Returns the rows written."""

    def apply(batch: Ranges, statement: str) -> None:
        twins.stage(batch)
        for index in indexes:
            queries.allow_scans_of(twins.session, index)
            twins.session.run(statement.format(table=index.table))

    def victims() -> Ranges:
        keys = twins.random.permutation(np.unique(twins.oracle.points(twins.random, rows // 4).low))
        return twins.oracle.within_budget(Ranges(keys, keys), rows // 4)

    new = twins.oracle.scattered(twins.random, rows // 2)
    apply(Ranges(new, new), INSERT_BATCH)
    twins.oracle = twins.oracle.with_rows(new)

    moved = victims()
    counts = twins.oracle.matches(moved)
    targets = twins.oracle.scattered(twins.random, len(moved))
    apply(
        Ranges(moved.low, targets),
        f"UPDATE {{table}} SET k = high, v = high & {VALUE_MASK} FROM batch WHERE k = low",
    )
    twins.oracle = twins.oracle.without(moved.low).with_rows(np.repeat(targets, counts))

    deleted = victims()
    written = len(new) + int(counts.sum()) + int(twins.oracle.matches(deleted).sum())
    apply(deleted, "DELETE FROM {table} USING batch WHERE k = low")
    twins.oracle = twins.oracle.without(deleted.low)
    return written
