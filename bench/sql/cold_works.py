"""What read-ahead gains when scattered rows come from the disk."""

from collections.abc import Iterator
from dataclasses import replace

import queries
import sides
from indexes import BTREE
from measures import Effort, Row, figure
from query_tables import ORDERS, QueryTables
from query_works import JOIN
from sandbox import Failure
from sides import Side

FETCHED_SHARE = 0.0003
DEEP_READ_AHEAD = 16

FETCH = "SELECT count(*), sum(v) FROM {table} WHERE "
ONE_LOOP = {
    "jit": "off",
    "max_parallel_workers_per_gather": "0",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "enable_memoize": "off",
}
FORCED = {
    "Index Scan": ONE_LOOP | {"enable_bitmapscan": "off"},
    "Bitmap Index Scan": ONE_LOOP | {"enable_indexscan": "off"},
}

NOTE = (
    "A column is a value of `effective_io_concurrency`; a cell has milliseconds, then the gain "
    "over 0. The bitmap scan takes a join's keys as one array: in a loop it has nothing to read "
    "ahead."
)


def cold(tables: QueryTables, effort: Effort) -> Iterator[Row]:
    tables.load(ORDERS, [BTREE, tables.ours])
    rows = tables.share(FETCHED_SHARE)
    keys = tables.outer_keys(rows)
    by_range = FETCH + tables.scattered_rows(rows)
    by_list = FETCH + f"k IN ({', '.join(map(str, tables.sample(rows)))})"
    by_array = FETCH + f"k = ANY (ARRAY(SELECT k FROM {keys}))"
    note = f"{NOTE} {tables.cold_note()}"
    for title, query, bitmap_query in (
        ("Range", by_range, by_range),
        ("List", by_list, by_list),
        ("Join", JOIN.format(keys=keys, column="k"), by_array),
    ):
        scans = [
            _forced(tables, Side(BTREE, query), "Index Scan"),
            _forced(tables, Side(BTREE, bitmap_query), "Bitmap Index Scan"),
            _forced(tables, Side(tables.ours, query), "Index Scan"),
        ]
        for cells in _time_scans(tables, effort, scans):
            yield Row(f"{rows:,} scattered rows from a cold cache", {"By": title} | cells, note)


def _forced(tables: QueryTables, side: Side, scan: str) -> Side:
    """The side on its index's table, with settings under which it has this scan."""
    query = side.query.format(table=ORDERS.of(side.index))
    # Disabling a join's outer scan would drown the costs that choose the join.
    for sequential in ("on", "off"):
        side = Side(side.index, query, FORCED[scan] | {"enable_seqscan": sequential})
        plan = side.plan(tables.session)
        if any(node["Node Type"] == scan for node in queries.plan_nodes(plan)):
            return side
    raise Failure(f"expected a plan with {scan}, not {queries.outline(plan)}")


def _time_scans(tables: QueryTables, effort: Effort, scans: list[Side]) -> Iterator[dict[str, str]]:
    default = tables.session.number("SHOW effective_io_concurrency")
    depths = sorted({0, default, DEEP_READ_AHEAD})
    variants = [
        [
            Side(
                replace(scan.index, name=f"{number} at {depth}"),
                scan.query,
                {**scan.settings, "effective_io_concurrency": str(depth)},
            )
            for depth in depths
        ]
        for number, scan in enumerate(scans)
    ]
    measure = sides.time_cold(tables, "", sum(variants, []), effort.rounds)
    for scan, at_depths in zip(scans, variants):
        cells = {"Index": scan.index.label, "Plan": queries.outline(scan.plan(tables.session))}
        for depth, side in zip(depths, at_depths):
            gain = measure.gain(side.index.name, at_depths[0].index)
            heading = f"At {depth}" + (" (default)" if depth == default else "")
            cells[heading] = measure.describe(side.index.name)
            cells[heading] += f"; {figure(gain)}×" if gain else ""
        yield cells
