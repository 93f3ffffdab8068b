"""The size, WAL and speed of indexes whose rows are updated, rolled back and deleted."""

from collections.abc import Iterator

import numpy as np

import queries
import wal
from aging import Rig, add_counter, check_rows, single_row_updates, sizes, stage_keys, wal_measure
from key_sets import foreign_keys, serial, uniform
from measures import Effort, Measure, in_turns
from oracle import VALUE_MASK
from session import Session
from write_works import INSERT_BATCH

HOT_ROWS, HOT_UPDATES = 1_000, 200_000
UPDATED_ROWS, UPDATE_PASSES = 100_000, 10
ROLLBACKS, ROLLED_BACK_ROWS = 2_000, 100
VACUUMED_ROWS = 1_000_000
GROWN_ROWS, GROWTH_STEPS = 1_000_000, 10
STANDBY_ROWS = 300_000
SNAPSHOT_TURNS, SNAPSHOT_TURN_UPDATES = 40, 5_000
QUEUE_ROWS, QUEUE_TURNS, QUEUE_TURN_JOBS = 10_000, 5, 20_000


def hot_rows(rig: Rig, _effort: Effort) -> Iterator[Measure]:
    for by_key in (False, True):
        with rig.tables(serial(HOT_ROWS)) as twins:
            add_counter(twins)
            stage_keys(twins, twins.oracle.keys)
            for index in twins.indexes:
                statement = single_row_updates(twins, index, by_key, HOT_UPDATES // HOT_ROWS)
                twins.session.run(statement)
            yield sizes(twins, f"{HOT_UPDATES:,} {_updates(by_key)} of {HOT_ROWS:,} rows")
            check_rows(twins, HOT_UPDATES)


def updates(rig: Rig, effort: Effort, by_key: bool = False) -> Iterator[Measure]:
    for key_set in (uniform(UPDATED_ROWS), serial(UPDATED_ROWS)):
        title = f"{UPDATE_PASSES} {_updates(by_key)} each of {UPDATED_ROWS:,} {key_set.name} rows"
        for images in effort.page_images:
            with rig.tables(key_set) as twins, wal.page_images(twins.session, images):
                add_counter(twins)
                written = dict.fromkeys(twins.indexes, 0)
                stage_keys(twins, key_set.in_load_order())
                for number in range(UPDATE_PASSES):
                    for index in in_turns(twins.indexes, number):
                        statement = single_row_updates(twins, index, by_key)
                        written[index] += wal.index_bytes(twins.session, statement)
                if images == effort.page_images[0]:
                    yield sizes(twins, title)
                measure = wal_measure(title, images)
                for index, total in written.items():
                    measure.add(index, total / (UPDATE_PASSES * UPDATED_ROWS))
                yield measure
                check_rows(twins, UPDATE_PASSES * UPDATED_ROWS)


def updates_by_key(rig: Rig, effort: Effort) -> Iterator[Measure]:
    return updates(rig, effort, by_key=True)


def rollbacks(rig: Rig, _effort: Effort) -> Iterator[Measure]:
    halves = []
    with rig.tables(serial(ROLLED_BACK_ROWS), empty=True) as twins:
        stage_keys(twins, twins.oracle.keys)
        for number in (1, 2):
            for index in in_turns(twins.indexes, number):
                scan = f"SELECT FROM {index.table} WHERE k BETWEEN 1 AND {ROLLED_BACK_ROWS}"
                queries.check_plan(twins.session, scan, index, "Index Only Scan")
                twins.session.run(
                    f"""DO $$ BEGIN FOR i IN 1..{ROLLBACKS // 2} LOOP
                      {INSERT_BATCH.format(table=index.table)}; ROLLBACK;
                      ASSERT NOT EXISTS ({scan}), 'a row that was rolled back is visible'; COMMIT;
                    END LOOP; END $$"""
                )
            title = f"{number * ROLLBACKS // 2:,} rollbacks of {ROLLED_BACK_ROWS} rows"
            halves.append(sizes(twins, title, "each followed by a scan; no VACUUM"))
        for index in twins.indexes:
            twins.session.run(INSERT_BATCH.format(table=index.table))
        check_rows(twins)
    yield from halves


def vacuum(rig: Rig, effort: Effort) -> Iterator[Measure]:
    for key_set, percent in ((uniform(VACUUMED_ROWS), 1), (serial(VACUUMED_ROWS), 10)):
        title = f"VACUUM of {percent}% of {VACUUMED_ROWS:,} {key_set.name} rows"
        for images in effort.page_images:
            with rig.tables(key_set) as twins, wal.page_images(twins.session, images):
                count = twins.rows * percent // 100
                deleted = twins.random.choice(key_set.sorted_keys, count, replace=False)
                stage_keys(twins, deleted)
                measure = wal_measure(title, images)
                measure.unit = "bytes a deleted row"
                for index in twins.indexes:
                    delete = f"DELETE FROM {index.table} USING batch WHERE k = low"
                    queries.check_plan(twins.session, delete, index, "Index Scan")
                    twins.session.run(delete)
                    statement = f"VACUUM (INDEX_CLEANUP on) {index.table}"
                    measure.add(index, wal.index_bytes(twins.session, statement) / count)
                yield measure
                twins.oracle = twins.oracle.without(deleted)
                check_rows(twins)


def growth(rig: Rig, effort: Effort) -> Iterator[Measure]:
    for key_set in (uniform(GROWN_ROWS), *(foreign_keys(GROWN_ROWS, n) for n in (200, 30_000))):
        title = f"Growth to {GROWN_ROWS:,} rows, {key_set.name}"
        for images in effort.page_images:
            with rig.tables(key_set, empty=True) as twins, wal.page_images(twins.session, images):
                written = dict.fromkeys(twins.indexes, 0)
                for number, keys in enumerate(np.split(key_set.in_load_order(), GROWTH_STEPS)):
                    stage_keys(twins, keys)
                    for index in in_turns(twins.indexes, number):
                        statement = INSERT_BATCH.format(table=index.table)
                        written[index] += wal.index_bytes(twins.session, statement)
                if images == effort.page_images[0]:
                    yield sizes(twins, title)
                measure = wal_measure(title, images)
                for index, total in written.items():
                    measure.add(index, total / GROWN_ROWS)
                yield measure
                check_rows(twins)


def standby(rig: Rig, effort: Effort) -> Iterator[Measure]:
    title = f"Index-only scan of {STANDBY_ROWS:,} rows on a standby"
    buffers = Measure(f"{title}: buffers", "pages", note="no page of the table is all-visible")
    time = Measure(f"{title}: time", "ms")
    with rig.tables(serial(STANDBY_ROWS), empty=True) as twins:
        stage_keys(twins, twins.oracle.keys)
        for index in twins.indexes:
            twins.session.run(INSERT_BATCH.format(table=index.table))
            twins.build(index)
        twins.restart({}, as_standby=True)
        answer = str(twins.oracle.keys.sum())
        for number in range(effort.rounds + 1):
            for index in in_turns(twins.indexes, number):
                query = f"SELECT sum(k) FROM {index.table} WHERE k > 0"
                seconds = queries.checked(twins.session, query, index, "Index Only Scan", answer)
                if number > 0:
                    time.add(index, seconds * 1e3)
                else:
                    buffers.add(index, queries.buffers(twins.session, query, index))
        twins.session.run("SELECT pg_promote()")
    yield from (buffers, time)


def old_snapshot(rig: Rig, _effort: Effort) -> Iterator[Measure]:
    """No entry can go, so whatever an index spends on looking for dead ones is wasted."""
    total = SNAPSHOT_TURNS * SNAPSHOT_TURN_UPDATES
    for key_set in (uniform(UPDATED_ROWS), serial(UPDATED_ROWS)):
        title = f"Update of {key_set.name} rows under an old snapshot"
        measure = Measure(title, "µs", note=f"the mean of {total:,} on {UPDATED_ROWS:,} rows")
        with rig.tables(key_set) as twins:
            add_counter(twins)
            turns = np.split(key_set.in_load_order(), UPDATED_ROWS // SNAPSHOT_TURN_UPDATES)
            seconds = dict.fromkeys(twins.indexes, 0.0)
            with Session(rig.server) as reader:
                reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
                for number in range(SNAPSHOT_TURNS):
                    stage_keys(twins, turns[number % len(turns)])
                    for index in in_turns(twins.indexes, number):
                        statement = single_row_updates(twins, index, by_key=False)
                        seconds[index] += twins.session.run(statement).seconds
                for index in twins.indexes:
                    # Splits come in waves, so the median of the turns would hide their cost.
                    measure.add(index, seconds[index] * 1e6 / total)
                    query = (f"SELECT count(*), sum(n) FROM {index.table}"
                             f" WHERE k >= '{key_set.sorted_keys[0]}'")
                    queries.checked(reader, query, index, "Index Scan", f"{twins.rows}|0")
            yield from (measure, sizes(twins, title))
            check_rows(twins, total)


def queue(rig: Rig, _effort: Effort) -> Iterator[Measure]:
    note = f"{QUEUE_ROWS:,} rows wait; VACUUM after each {QUEUE_TURN_JOBS:,} jobs"
    time = Measure("Queue: add a job and take the oldest", "µs", note=note)
    buffers = Measure("Queue: finding the oldest just before VACUUM", "pages")
    with rig.tables(serial(QUEUE_ROWS)) as twins:
        for number in range(QUEUE_TURNS):
            first = 1 + number * QUEUE_TURN_JOBS
            taken = np.arange(first, first + QUEUE_TURN_JOBS)
            for index in in_turns(twins.indexes, number):
                twins.vacuum(index)
                oldest = f"SELECT k, ctid FROM {index.table} WHERE k > 0 ORDER BY k LIMIT 1"
                queries.check_plan(twins.session, oldest, index, "Index Scan")
                reply = twins.session.run(
                    f"""DO $$ DECLARE job record; BEGIN FOR i IN {taken[0]}..{taken[-1]} LOOP
                      INSERT INTO {index.table}
                        VALUES (i + {QUEUE_ROWS}, (i + {QUEUE_ROWS}) & {VALUE_MASK});
                      {oldest} INTO STRICT job;
                      ASSERT job.k = i, 'a job was taken out of order';
                      DELETE FROM {index.table} WHERE ctid = job.ctid; COMMIT;
                    END LOOP; END $$"""
                )
                time.add(index, reply.seconds * 1e6 / QUEUE_TURN_JOBS)
                buffers.add(index, queries.buffers(twins.session, oldest, index))
            twins.oracle = twins.oracle.with_rows(taken + QUEUE_ROWS).without(taken)
        yield from (time, buffers, sizes(twins, "Queue", "just before the last VACUUM is due"))
        check_rows(twins)


def _updates(by_key: bool) -> str:
    return "updates by key" if by_key else "updates"
