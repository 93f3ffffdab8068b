"""How much of its lead over btree a new index keeps while scattered inserts double it."""

import statistics
from collections.abc import Iterator

import numpy as np

import queries
from aging import CHECKED_ROWS, PAGE_BYTES, Rig, stage_keys
from indexes import BTREE
from key_sets import SEED, KeySet, face, murmur2, serial, uniform
from measures import Effort, Measure
from oracle import VALUE_MASK, Ranges
from queries import POINT, POINT_WITH_HEAP
from read_works import time_in_turns
from twins import Twins
from wide_sets import UUID4, links

BUILT_ROWS = 1_000_000
STEPS = 100
# Closest together where a new index's leaves fill up.
PROBED_STEPS = (4, 7, 10, 13, 20, 35, 50, 75, 100)
# The least of several noisy figures is too low, so each is the median of many short turns.
TURNS_A_ROUND, PROBES, PROBED_ROWS = 4, 25_000, 100_000
ROWS_OF_A_PARENT = 12

# For each index, its lead over btree as a share of its lead when new.
Shares = dict[str, float]


def doubling(rig: Rig, effort: Effort) -> Iterator[Measure]:
    for make in (uniform, serial, face, _uuid_foreign_keys, _links):
        with rig.tables(make(BUILT_ROWS)) as twins, twins.copied(twins.indexes) as fresh:
            yield from _double(twins, fresh, effort)


def _uuid_foreign_keys(rows: int) -> KeySet:
    parents = np.random.default_rng(SEED).integers(0, rows // ROWS_OF_A_PARENT, 2 * rows)
    # The shape puts the version in these bits.
    keys = murmur2(parents.astype(np.uint64)).view(np.int64) & ~0xF000
    return KeySet("uuid foreign key", "generated", np.sort(keys[:rows]), shape=UUID4, arrivals=keys)


def _links(rows: int) -> KeySet:
    return links(rows, later=rows)


def _double(twins: Twins, fresh: Twins, effort: Effort) -> Iterator[Measure]:
    arrivals = twins.key_set.arrivals
    if arrivals is None:
        keys = twins.oracle.scattered(twins.random, twins.rows)
    else:
        keys = arrivals[twins.rows:]
    values = f"{', '.join(twins.shape.batch_columns)}, high & {VALUE_MASK}"
    has_btree = any(index.name == BTREE.name for index in twins.indexes)
    built = _pages(twins)
    pages: list[dict[str, float]] = []
    probe_shares: dict[int, Shares] = {}
    for number, step in enumerate(np.split(keys, STEPS), 1):
        stage_keys(twins, step)
        for index in twins.indexes:
            twins.session.run(f"INSERT INTO {index.table} SELECT {values} FROM batch")
        pages.append(_pages(twins))
        if has_btree and number in PROBED_STEPS:
            twins.oracle = fresh.oracle.with_rows(keys[: number * len(step)])
            probe_shares[number] = _probe_shares(twins, fresh, effort)

    twins.oracle = fresh.oracle.with_rows(keys)
    points = twins.oracle.points(twins.random, CHECKED_ROWS)
    title = f"Doubling of {twins.rows:,} built rows, {twins.key_set.name}"
    mean = Measure(f"{title}: mean size", "pages")
    for index in twins.indexes:
        queries.seconds_per_lookup(twins, index, POINT_WITH_HEAP, points)
        mean.add(index, statistics.mean(each[index.name] for each in pages))
    yield mean
    if has_btree:
        size_shares = {number: _shares(now, built) for number, now in enumerate(pages, 1)}
        yield _worst(twins, f"{title}: least share of the fresh lead in size", size_shares)
        yield _worst(twins, f"{title}: least share of the fresh lead in probe time", probe_shares)


def _pages(twins: Twins) -> dict[str, float]:
    return {index.name: twins.size(index) // PAGE_BYTES for index in twins.indexes}


def _shares(now: dict[str, float], fresh: dict[str, float]) -> Shares:
    """Takes costs, by the names of the indexes."""
    return {name: now[BTREE.name] / fresh[BTREE.name] * fresh[name] / now[name] for name in now}


def _probe_shares(twins: Twins, fresh: Twins, effort: Effort) -> Shares:
    """The fresh copies take turns too, so that a change in the machine's speed cancels out."""

    def draw(side: Twins) -> Ranges:
        return side.oracle.within_budget(side.oracle.points(side.random, PROBES), PROBED_ROWS)

    for index in twins.indexes:
        twins.vacuum(index)
    now, then = Measure("", "µs"), Measure("", "µs")
    turns = TURNS_A_ROUND * effort.rounds
    time_in_turns([(twins, now), (fresh, then)], Effort(turns), POINT, draw)
    rounds = [
        _shares(*({name: times[number] for name, times in each.samples.items()}
                  for each in (now, then)))
        for number in range(turns)
    ]
    return {name: statistics.median(each[name] for each in rounds) for name in now.samples}


def _worst(twins: Twins, title: str, shares: dict[int, Shares]) -> Measure:
    measure = Measure(title, "%", higher_is_better=True)
    notes = []
    for index in twins.indexes:
        if index.name != BTREE.name:
            share, step = min((each[index.name], step) for step, each in shares.items())
            measure.add(index, 100 * share)
            notes.append(f"{index.name} at {100 * step // STEPS}% more rows")
    measure.note = "; ".join(notes)
    return measure
