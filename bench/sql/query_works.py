"""Whole queries as a user would time them: each index has the plan that the server chooses."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import queries
import sides
from indexes import BTREE
from measures import Effort, Measure, Row, figure, in_turns
from oracle import VALUE_MASK
from query_tables import KINDS, ORDERS, READINGS, ROWS_A_DEVICE, QueryTables, Table, group_count
from session import Session
from settings import NODES_OFF
from sides import Side

POINT_QUERIES_A_TURN = 500
POINT_TURNS_A_SESSION = 10
POINT_SESSIONS_A_ROUND = 4

JOIN = "SELECT count(*), sum(v) FROM {keys} JOIN {{table}} USING ({column})"
EXISTS = "SELECT count(*) FROM {keys} o WHERE EXISTS (SELECT FROM {{table}} t WHERE t.k = o.k)"


def whole_queries(tables: QueryTables, effort: Effort) -> Iterator[Measure | Row]:
    # An earlier revision may not take wide keys.
    indexes = {ORDERS: tables.indexes, READINGS: [BTREE, tables.ours]}
    for table, chosen in indexes.items():
        tables.load(table, chosen)
    cases = _cases(tables)
    tables.make_warm()
    for title, table, query in cases:
        each = [Side(index, query.format(table=table.of(index))) for index in indexes[table]]
        yield sides.time_warm(tables.session, title, each, effort.rounds)
        plans = {side.index.label: queries.outline(side.plan(tables.session)) for side in each}
        yield Row("The plans of the queries", {"Query": title} | plans)
    yield from _point_query(tables, effort)


def _cases(tables: QueryTables) -> list[tuple[str, Table, str]]:
    in_order, scattered, few, many = map(tables.share, (0.3, 0.2, 0.01, 0.07))
    count = "SELECT count(*) FROM {table}"
    return [
        (f"Count of {in_order:,} rows in table order", ORDERS,
         f"{count} WHERE {tables.rows_in_order(in_order)}"),
        (f"Count of {scattered:,} scattered rows", ORDERS,
         f"{count} WHERE {tables.scattered_rows(scattered)}"),
        (f"Count of one value in {KINDS}", ORDERS, f"{count} WHERE kind = {KINDS // 2}"),
        ("Count of the table", ORDERS, count),
        (f"DISTINCT of {KINDS} values", ORDERS, "SELECT DISTINCT kind FROM {table}"),
        (f"Latest row of each of {group_count(tables.rows, ROWS_A_DEVICE):,} devices", READINGS,
         "SELECT DISTINCT ON (device) device, taken, v FROM {table} ORDER BY device, taken DESC"),
        (f"Join from {few:,} keys", ORDERS, JOIN.format(keys=tables.outer_keys(few), column="k")),
        (f"EXISTS from {few:,} keys", ORDERS, EXISTS.format(keys=tables.outer_keys(few))),
        (f"Join from {many:,} keys", ORDERS, JOIN.format(keys=tables.outer_keys(many), column="k")),
        (f"Join from {few:,} uuids", READINGS,
         JOIN.format(keys=tables.outer_keys(few, wide=True), column="token")),
    ]


def _point_query(tables: QueryTables, effort: Effort) -> Iterator[Measure | Row]:
    """Each side has its own sessions, which load no other side's module. One process can be a few
    percent faster than the next, so there are several."""
    keys = tables.outer_keys(POINT_QUERIES_A_TURN)
    each = [Side(index, _point_loop(keys, ORDERS.of(index))) for index in tables.indexes]
    off = replace(tables.ours, name="off", label="our nodes off")
    each.append(Side(off, each[1].query, NODES_OFF))
    measure = Measure("Point query, planned and run", "µs", note="unprepared, within the server")
    for _ in range(effort.rounds * POINT_SESSIONS_A_ROUND):
        with contextlib.ExitStack() as stack:
            sessions = [(side, stack.enter_context(Session(tables.server))) for side in each]
            for side, session in sessions:
                stack.enter_context(side.applied(session))
                session.run(side.query)
            for turn in range(POINT_TURNS_A_SESSION):
                for side, session in in_turns(sessions, turn):
                    seconds = session.run(side.query).seconds
                    measure.add(side.index, seconds / POINT_QUERIES_A_TURN * 1e6)
    yield measure
    for rival in (off, *tables.indexes[2:]):
        gain = measure.gain(tables.ours.name, rival) or 1
        cells = {
            "Against": rival.label,
            "Its µs": figure(measure.median(rival.name)),
            "Our µs": figure(measure.median(tables.ours.name)),
            "Time added": f"{1 / gain - 1:+.1%}",
        }
        yield Row("What the plan nodes cost a point query", cells)


def _point_loop(keys: str, table: str) -> str:
    return f"""DO $$ DECLARE wanted int8; answer int4; BEGIN
      FOR wanted IN SELECT k FROM {keys} LOOP
        EXECUTE 'SELECT v FROM {table} WHERE k = ' || wanted INTO STRICT answer;
        ASSERT answer = wanted & {VALUE_MASK}, 'wrong answer';
      END LOOP; END $$"""
