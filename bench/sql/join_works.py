"""Joins to partitions, and joins that change rows, with the plans that the server chooses."""

from collections.abc import Iterator

import queries
import sides
from indexes import BTREE, Index
from measures import Effort, Measure, Row, in_turns
from query_tables import ORDERS, QueryTables
from sandbox import Failure
from sides import Side

PARTITIONS = 8
SHARE_OF_KEYS = 0.01
# Of the table's pages, in the second half of the work.
SHARE_CHANGED = 0.05

JOIN = "SELECT count(*), sum(v) FROM {keys} JOIN {table} USING (k)"
CHANGES = {
    "UPDATE": "UPDATE {table} t SET v = v + 1 FROM {keys} o WHERE t.k = o.k",
    "DELETE": "DELETE FROM {table} t USING {keys} o WHERE t.k = o.k",
}


def joins(tables: QueryTables, effort: Effort) -> Iterator[Measure | Row]:
    indexes = [BTREE, tables.ours]
    tables.load(ORDERS, indexes)
    count = tables.share(SHARE_OF_KEYS)
    keys = tables.outer_keys(count)
    for index in indexes:
        _copy(tables, index)
    tables.make_warm()
    for state in ("", f", {SHARE_CHANGED:.0%} of pages changed"):
        title = f"Join from {count:,} keys to {PARTITIONS} hash partitions{state}"
        each = [Side(index, JOIN.format(keys=keys, table=_hashed(index))) for index in indexes]
        for index in indexes if state else []:
            _touch_pages(tables, _hashed(index))
        yield sides.time_warm(tables.session, title, each, effort.rounds)
        yield _plans(tables, title, each)
    for name, statement in CHANGES.items():
        title = f"{name} with {count:,} keys"
        each = [Side(index, statement.format(keys=keys, table=_plain(index))) for index in indexes]
        yield _plans(tables, title, each)
        yield _time_change(tables, title, each, effort.rounds)
    for index in indexes:
        tables.session.run(f"DROP TABLE {_hashed(index)}, {_plain(index)}")


def _hashed(index: Index) -> str:
    return f"hashed_{index.name}"


def _plain(index: Index) -> str:
    return f"changed_{index.name}"


def _copy(tables: QueryTables, index: Index) -> None:
    """The other works need the orders as they are."""
    run, hashed = tables.session.run, _hashed(index)
    run(f"CREATE TABLE {_plain(index)} (LIKE {ORDERS.of(index)}) WITH (autovacuum_enabled = off)")
    run(f"CREATE TABLE {hashed} (LIKE {ORDERS.of(index)}) PARTITION BY HASH (k)")
    for part in range(PARTITIONS):
        run(
            f"CREATE TABLE {hashed}_{part} PARTITION OF {hashed} FOR VALUES"
            f" WITH (MODULUS {PARTITIONS}, REMAINDER {part}) WITH (autovacuum_enabled = off)"
        )
    for table in (_plain(index), hashed):
        run(f"INSERT INTO {table} TABLE {ORDERS.of(index)}")
        run(f"CREATE INDEX ON {table} USING {index.method} (k){index.options}")
        run(f"VACUUM (FREEZE, ANALYZE) {table}")


def _touch_pages(tables: QueryTables, table: str) -> None:
    """A delete that is rolled back leaves its page no longer all-visible."""
    place = "(ctid::text::point)"
    pages = f"{place}[1] = 1 AND {place}[0]::int8 % {round(1 / SHARE_CHANGED)} = 0"
    tables.session.run(f"BEGIN; DELETE FROM {table} WHERE {pages}; ROLLBACK")


def _plans(tables: QueryTables, title: str, each: list[Side]) -> Row:
    plans = {side.index.label: queries.outline(side.plan(tables.session)) for side in each}
    return Row("The plans of the joins", {"Query": title} | plans)


def _time_change(tables: QueryTables, title: str, each: list[Side], rounds: int) -> Measure:
    """One more round comes first, to warm up."""
    run = tables.session.run
    measure = Measure(title, "ms", note="rolled back and vacuumed after each sample")
    answers = set()
    for round_number in range(rounds + 1):
        for side in in_turns(each, round_number):
            run("BEGIN")
            seconds = run(side.query).seconds
            answers.add(run(f"SELECT count(*), sum(v) FROM {_plain(side.index)}").text)
            run("ROLLBACK")
            run(f"VACUUM (INDEX_CLEANUP ON) {_plain(side.index)}")
            if round_number > 0:
                measure.add(side.index, seconds * 1e3)
    if len(answers) > 1:
        raise Failure(f"the tables differ after: {each[0].query}")
    return measure
