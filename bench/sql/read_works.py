"""Lookups in a freshly built index."""

from collections.abc import Callable, Iterator

import queries
import wide_sets
from aging import Rig
from indexes import BTREE
from measures import Effort, Measure, in_turns
from oracle import VALUE_MASK, Ranges
from queries import LATEST, LATEST_ROWS, LATEST_WITH_HEAP
from queries import POINT, POINT_WITH_HEAP, RANGE, RANGE_WITH_HEAP, Lookup
from sandbox import Failure
from session import Session
from twins import Twins

PROBES = 100_000
OWNERS_A_BATCH = 30_000
SHORT_RANGE_ROWS = 100
ROWS_A_BATCH = 2_000_000
REPEATED_ROWS, REPEATED_TURNS_A_ROUND = 400_000, 20
ZIPF_SKEWS = (1.0, 1.5)


def probe_keys(twins: Twins) -> Ranges:
    return twins.oracle.within_budget(twins.oracle.points(twins.random, PROBES), ROWS_A_BATCH)


def time_lookups(
    twins: Twins, effort: Effort, measure: Measure, lookup: Lookup, draw: Callable[[Twins], Ranges]
) -> Measure:
    time_in_turns([(twins, measure)], effort, lookup, draw)
    return measure


def time_in_turns(
    sides: list[tuple[Twins, Measure]],
    effort: Effort,
    lookup: Lookup,
    draw: Callable[[Twins], Ranges],
) -> None:
    """Each round has new keys, the same for every index of a side. The first round only warms up.
    Samples take the names of the first side's indexes."""
    named = list(filter(lookup.suits, sides[0][0].indexes))
    for round_number in range(effort.rounds + 1):
        drawn = [draw(twins) for twins, _ in sides]
        for name in in_turns(named, round_number):
            for (twins, measure), ranges in zip(sides, drawn):
                index = list(filter(lookup.suits, twins.indexes))[named.index(name)]
                seconds = queries.seconds_per_lookup(twins, index, lookup, ranges)
                if round_number > 0:
                    measure.add(name, seconds * {"µs": 1e6, "ms": 1e3}[measure.unit])


def probe(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    yield time_lookups(twins, effort, Measure("Index-only probe", "µs"), POINT, probe_keys)


def probe_heap(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure("Probe with heap fetch", "µs")
    yield time_lookups(twins, effort, measure, POINT_WITH_HEAP, probe_keys)


def short_range(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure(f"Index-only range of {SHORT_RANGE_ROWS} rows", "µs")
    yield time_lookups(twins, effort, measure, RANGE, _short_ranges(ROWS_A_BATCH))


def short_range_heap(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure(f"Range of {SHORT_RANGE_ROWS} rows with heap fetch", "µs")
    yield time_lookups(twins, effort, measure, RANGE_WITH_HEAP, _short_ranges(ROWS_A_BATCH // 8))


def long_range(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    half = twins.oracle.ranges(twins.random, 1, max(1, twins.rows // 2))
    measure = Measure("Index-only count of half the rows", "ms")
    yield time_lookups(twins, effort, measure, RANGE, lambda _: half)


def latest(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure(f"Index-only latest {LATEST_ROWS} of one owner", "µs")
    time_lookups(twins, effort, measure, LATEST, _latest_rows)
    # The timed query only counts its rows.
    ranges = _latest_rows(twins)
    twins.stage(ranges)
    answer = str(twins.oracle.value_sum(ranges))
    for index in twins.indexes:
        query = LATEST.query(index, f"sum({twins.shape.item_number} & {VALUE_MASK})")
        queries.checked(twins.session, query, index, LATEST.scan(index), answer)
    yield measure


def latest_heap(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure(f"Latest {LATEST_ROWS} of one owner with heap fetch", "µs")
    yield time_lookups(twins, effort, measure, LATEST_WITH_HEAP, _latest_rows)


def zipf(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    for skew in ZIPF_SKEWS:

        def draw(twins: Twins, skew: float = skew) -> Ranges:
            points = twins.oracle.zipf_points(twins.random, PROBES, skew)
            return twins.oracle.within_budget(points, ROWS_A_BATCH)

        measure = Measure(f"Index-only probe, Zipf {skew}", "µs")
        yield time_lookups(twins, effort, measure, POINT, draw)


def repeated_pairs(rig: Rig, effort: Effort) -> Iterator[Measure]:
    """btree keeps such rows as lists of TIDs, so its scan does next to nothing for each."""
    measure = Measure(f"Index-only scan of {REPEATED_ROWS // 4:,} rows of two repeated pairs", "ms")
    with rig.tables(wide_sets.repeated_pairs(REPEATED_ROWS)) as twins:
        owner = twins.session.run(f"SELECT k FROM {twins.indexes[0].table} WHERE ctid = '(0,1)'")
        answer = str((twins.oracle.keys == 1).sum())
        for turn in range(effort.rounds * REPEATED_TURNS_A_ROUND + 1):
            for index in in_turns(twins.indexes, turn):
                rows = f"SELECT k2 FROM {index.table} WHERE k = '{owner.text}' AND k2 >= 0 OFFSET 0"
                query = f"SELECT sum(k2) FROM ({rows}) AS found"
                seconds = queries.checked(twins.session, query, index, "Index Only Scan", answer)
                if turn > 0:
                    measure.add(index, seconds * 1e3)
    yield measure


def pages(twins: Twins, _effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure("Index pages read by a warm probe", "pages")
    points = probe_keys(twins)
    for index in filter(POINT.suits, twins.indexes):
        queries.seconds_per_lookup(twins, index, POINT, points)
        # EXPLAIN's count includes the visibility map, whose reads the table is charged with.
        table_reads = f"SELECT pg_stat_get_xact_blocks_fetched('{index.table}'::regclass)"
        before = twins.session.number(f"BEGIN; {table_reads}")
        reads = queries.buffers(twins.session, POINT.query(index), index)
        after = twins.session.number(f"{table_reads}; COMMIT")
        measure.add(index, (reads - (after - before)) / len(points))
    yield measure


def first_query(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure("First query of a new connection", "ms", note="planning included")
    indexes = [index for index in twins.indexes if not index.lossy]
    for round_number, key in enumerate(twins.oracle.points(twins.random, 5 * effort.rounds).low):
        for index in in_turns(indexes, round_number):
            query = f"SELECT v FROM {index.table} WHERE k = '{key}' LIMIT 1"
            with Session(twins.server) as session:
                reply = session.run(query)
                queries.check_plan(session, query, index, "Index Scan")
            if reply.text != str(key & VALUE_MASK):
                raise Failure(f"wrong answer: {query} gave '{reply.text}'")
            measure.add(index, reply.seconds * 1e3)
    yield measure


def small_buffers(twins: Twins, effort: Effort) -> Iterator[Measure]:
    measure = Measure("Index-only probe, buffers half the btree", "µs")
    if BTREE not in twins.indexes:
        print("small_buffers is left out: it takes its size from btree", flush=True)
        return
    twins.prepare()
    kilobytes = max(twins.size(BTREE) // 2 // 1024, 128)
    measure.note = f"shared_buffers = {kilobytes:,}kB; the system's page cache is warm"
    twins.restart({"shared_buffers": f"{kilobytes}kB"})
    for round_number in range(effort.rounds):
        warming, points = probe_keys(twins), probe_keys(twins)
        for index in in_turns(list(filter(POINT.suits, twins.indexes)), round_number):
            # The last turn left another index in the buffers.
            queries.seconds_per_lookup(twins, index, POINT, warming)
            measure.add(index, queries.seconds_per_lookup(twins, index, POINT, points) * 1e6)
    twins.restart({})
    yield measure


def _latest_rows(twins: Twins) -> Ranges:
    return twins.oracle.latest(twins.random, OWNERS_A_BATCH, LATEST_ROWS, twins.shape.item_bits)


def _short_ranges(rows: int) -> Callable[[Twins], Ranges]:
    def draw(twins: Twins) -> Ranges:
        ranges = twins.oracle.ranges(twins.random, rows // SHORT_RANGE_ROWS, SHORT_RANGE_ROWS)
        return twins.oracle.within_budget(ranges, rows)

    return draw
