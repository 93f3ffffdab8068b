"""A dashboard's aggregates, on a vacuumed table and again when some of its pages have changed."""

from collections.abc import Iterator

import queries
import sides
from indexes import BTREE, Index
from measures import Effort, Measure, Row
from query_tables import QueryTables
from sides import Side

TENANTS = 2000
STATUSES = 6
DAYS = 365
SHARE_IN_RANGE = 0.4
CHANGED_PERCENT = 5

START = "timestamptz '2025-01-01 UTC'"
INDEXED = ("(at) INCLUDE (cents, status)", "(tenant, at)")


def dashboards(tables: QueryTables, effort: Effort) -> Iterator[Measure | Row]:
    indexes = [BTREE, tables.ours]
    for index in indexes:
        _create(tables, index)
    yield from _time_all(tables, indexes, effort, "")
    for index in indexes:
        _change_pages(tables, _table_of(index))
    yield from _time_all(tables, indexes, effort, f", {CHANGED_PERCENT}% of pages changed")
    for index in indexes:
        tables.session.run(f"DROP TABLE {_table_of(index)}")


def _table_of(index: Index) -> str:
    return f"payments_{index.name}"


def _create(tables: QueryTables, index: Index) -> None:
    """The rows arrive in the order of their times. Their other values are spread evenly."""

    def below(bound: int, salt: int) -> str:
        return f"((hashint8extended(i, {salt}) & 2147483647) % {bound})::int4"

    table = _table_of(index)
    gap = DAYS * 86_400_000_000 // tables.rows
    tables.session.run(
        f"CREATE TABLE {table} WITH (autovacuum_enabled = off) AS SELECT i AS id,"
        f" {START} + (i * {gap} + {below(gap, 1)}) * interval '1 microsecond' AS at,"
        f" {below(100_000, 2)} AS cents, {below(STATUSES, 3)} AS status,"
        f" {below(TENANTS, 4)} AS tenant FROM generate_series(0::int8, {tables.rows - 1}) i"
    )
    for keys in INDEXED:
        tables.session.run(f"CREATE INDEX ON {table} USING {index.method} {keys}{index.options}")
    tables.session.run(f"VACUUM (FREEZE, ANALYZE) {table}")


def _change_pages(tables: QueryTables, table: str) -> None:
    """ANALYZE lets the planner know."""
    tables.session.run(
        f"UPDATE {table} SET id = -id WHERE ctid = ANY (ARRAY("
        f"SELECT format('(%s,1)', page)::tid"
        f" FROM generate_series(0, pg_relation_size('{table}') / 8192 - 1) page"
        f" WHERE (hashint8(page) & 2147483647) % 100 < {CHANGED_PERCENT}))"
    )
    tables.session.run(f"ANALYZE {table}")


def _time_all(
    tables: QueryTables, indexes: list[Index], effort: Effort, state: str
) -> Iterator[Measure | Row]:
    tables.make_warm()
    for name, query in _cases(tables):
        title = name + state
        each = [Side(index, query.format(table=_table_of(index))) for index in indexes]
        yield sides.time_warm(tables.session, title, each, effort.rounds)
        plans = {side.index.label: queries.outline(side.plan(tables.session)) for side in each}
        yield Row("The plans of the dashboards", {"Query": title} | plans)


def _cases(tables: QueryTables) -> list[tuple[str, str]]:
    first = DAYS // 4
    last = first + round(DAYS * SHARE_IN_RANGE)
    rows = (
        f"FROM {{table}} WHERE at >= {START} + interval '{first} days'"
        f" AND at < {START} + interval '{last} days'"
    )
    calls = [f"{function}(cents)" for function in ("sum", "avg", "min", "max")]
    plain = ", ".join(calls)
    filtered = ", ".join(f"{call} FILTER (WHERE status IN (2, 3))" for call in calls)
    return [
        (f"sum, avg, min and max of {tables.share(SHARE_IN_RANGE):,} rows",
         f"SELECT {plain} {rows}"),
        ("The same with FILTER", f"SELECT {filtered} {rows}"),
        ("The same of one status", f"SELECT {plain} {rows} AND status = 2"),
        ("The same by status", f"SELECT status, {plain} {rows} GROUP BY 1"),
        ("Counts by date_trunc", f"SELECT date_trunc('day', at), count(*) {rows} GROUP BY 1"),
        ("Counts by date", f"SELECT at::date, count(*) {rows} GROUP BY 1"),
        (f"count(DISTINCT) of {TENANTS:,} tenants", "SELECT count(DISTINCT tenant) FROM {table}"),
        (f"Latest time of each of {TENANTS:,} tenants",
         "SELECT tenant, max(at) FROM {table} GROUP BY 1"),
    ]
