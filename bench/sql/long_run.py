"""Minutes of updates, deletes and inserts that only autovacuum cleans up after."""

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

import queries
from aging import PAGE_BYTES, Rig, add_counter, check_rows, stage_keys
from key_sets import uniform
from measures import Effort, Measure, in_turns
from queries import POINT_WITH_HEAP
from twins import Twins
from write_works import INSERT_BATCH

ROWS = 1_000_000
UPDATES_A_TURN = 20_000
REPLACED_A_TURN = 5_000
PROBES_A_TURN = 20_000
# The turns write as much in seconds as a busy table sees in the default minute.
AUTOVACUUM = {"autovacuum": "on", "autovacuum_naptime": "5s", "max_wal_size": "1GB"}


def autovacuum(rig: Rig, effort: Effort) -> Iterator[Measure]:
    size = Measure("Under autovacuum: size", "pages")
    probe = Measure("Under autovacuum: probe with heap fetch", "µs")
    with rig.tables(uniform(ROWS)) as twins:
        add_counter(twins)
        twins.restart(AUTOVACUUM)
        twins.prepare()
        # This also warms up the session.
        check_rows(twins)
        started = time.monotonic()
        for number in itertools.count():
            minutes = (time.monotonic() - started) / 60
            points = twins.oracle.points(twins.random, PROBES_A_TURN)
            for index in in_turns(twins.indexes, number):
                size.add(index, twins.size(index) // PAGE_BYTES)
                seconds = queries.seconds_per_lookup(twins, index, POINT_WITH_HEAP, points)
                probe.add(index, seconds * 1e6)
            if size.minutes and math.floor(minutes) > math.floor(size.minutes[-1]):
                print(f"    {math.floor(minutes)} of {effort.minutes} minutes", flush=True)
            size.minutes.append(minutes)
            if minutes >= effort.minutes:
                break
            _write(twins, number)
        probe.minutes = size.minutes
        vacuums = twins.session.run(
            "SELECT string_agg(substr(relname, 3) || ' ' || autovacuum_count, ', ' ORDER BY relid)"
            " FROM pg_stat_user_tables WHERE schemaname = 'public'"
        ).text
        size.note = (
            f"{ROWS:,} uniform rows; {number * UPDATES_A_TURN:,} updates of another indexed column "
            f"and {number * REPLACED_A_TURN:,} rows replaced in {minutes:.1f} minutes; "
            f"autovacuum_naptime = {AUTOVACUUM['autovacuum_naptime']}; vacuums: {vacuums}"
        )
        check_rows(twins)
        twins.restart({})
    yield from (size, probe)


def _write(twins: Twins, number: int) -> None:
    chosen = twins.random.choice(twins.oracle.keys, UPDATES_A_TURN + REPLACED_A_TURN, replace=False)
    updated, deleted = chosen[:UPDATES_A_TURN], chosen[UPDATES_A_TURN:]
    bounds = np.iinfo(np.int64)
    inserted = twins.random.integers(bounds.min, bounds.max, REPLACED_A_TURN)
    for keys, statement in (
        (updated, "UPDATE {table} SET n = n + 1 FROM batch WHERE k = low"),
        (deleted, "DELETE FROM {table} USING batch WHERE k = low"),
        (inserted, INSERT_BATCH),
    ):
        stage_keys(twins, keys)
        for index in in_turns(twins.indexes, number):
            text = statement.format(table=index.table)
            if statement != INSERT_BATCH:
                queries.check_plan(twins.session, text, index, "Index Scan")
            twins.session.run(text)
    twins.oracle = twins.oracle.without(deleted).with_rows(inserted)
