"""Whether the costs are right: the chosen plan against the one chosen with our nodes off."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import queries
import sides
from measures import Effort, Measure, Row, figure
from query_tables import GROUP_SIZES, GROUPS, ORDERS, QueryTables, group_count
from query_works import EXISTS, JOIN
from settings import NODES_OFF
from sides import Side

BOUND = 1.5

COUNTED_SHARES = (0.00001, 0.001, 0.1, 0.9)
FETCHED_SHARES = (0.00001, 0.001, 0.01, 0.1)
JOINED_SHARES = (0.000001, 0.0001, 0.003, 0.03, 0.1, 0.3)
LIMITED_JOIN = "SELECT count(v) FROM (SELECT v FROM {keys} JOIN {{table}} USING (k) LIMIT 10) AS s"

NOTE = (
    "The ratio is the time of the chosen plan over that of the plan chosen with our three switches "
    f"off; it is bold above {BOUND}. Where the two plans are the same, nothing is timed."
)


def plans(tables: QueryTables, effort: Effort) -> Iterator[Row]:
    for table in (ORDERS, GROUPS):
        tables.load(table, [tables.ours])
    cases = dict(_order_cases(tables)) | dict(_group_cases(tables))
    rounds = effort.rounds
    tables.make_warm()
    yield from _sweep(
        tables, cases, "warm", NOTE, lambda both: sides.time_warm(tables.session, "", both, rounds)
    )
    note = tables.cold_note()
    yield from _sweep(
        tables, cases, "cold", note, lambda both: sides.time_cold(tables, "", both, rounds)
    )


def _sweep(
    tables: QueryTables,
    cases: dict[str, str],
    cache: str,
    note: str,
    time: Callable[[list[Side]], Measure],
) -> Iterator[Row]:
    ours, off, ratios = tables.ours, replace(tables.ours, name="off"), {}
    for title, query in cases.items():
        both = [Side(ours, query), Side(off, query, NODES_OFF)]
        chosen, other = (side.plan(tables.session) for side in both)
        cells = {"Query": title, "Ratio": "same plan", "Chosen plan": queries.outline(chosen)}
        if chosen != other:
            measure = time(both)
            ratios[title] = 1 / (measure.gain(ours.name, off) or 1)
            cells |= {
                "Ratio": _marked(ratios[title]),
                "ms": measure.describe(ours.name),
                "Plan with nodes off": queries.outline(other),
                "ms with nodes off": measure.describe(off.name),
            }
        yield Row(f"Chosen plans, {cache}", cells, note)
    if ratios:
        worst = max(ratios, key=ratios.__getitem__)
        cells = {"Cache": cache, "Query": worst, "Ratio": _marked(ratios[worst])}
        yield Row("The worst choices", cells)


def _marked(ratio: float) -> str:
    return f"**{figure(ratio)}**" if ratio > BOUND else figure(ratio)


def _order_cases(tables: QueryTables) -> Iterator[tuple[str, str]]:
    table = ORDERS.of(tables.ours)
    shares: tuple[float, ...]
    for verb, result, shares in (
        ("Count", "count(*)", COUNTED_SHARES),
        ("Fetch", "sum(v)", FETCHED_SHARES),
    ):
        for which, condition in (
            ("rows in table order", tables.rows_in_order),
            ("scattered rows", tables.scattered_rows),
        ):
            for rows in map(tables.share, shares):
                query = f"SELECT {result} FROM {table} WHERE {condition(rows)}"
                yield f"{verb} {rows:,} {which}", query
    for name, form, shares in (
        ("Join", JOIN, JOINED_SHARES),
        ("EXISTS", EXISTS, JOINED_SHARES[1::2]),
        ("Join under LIMIT 10", LIMITED_JOIN, JOINED_SHARES[1::2]),
    ):
        for rows in map(tables.share, shares):
            query = form.format(keys=tables.outer_keys(rows), column="k").format(table=table)
            yield f"{name} from {rows:,} keys", query


def _group_cases(tables: QueryTables) -> Iterator[tuple[str, str]]:
    table = GROUPS.of(tables.ours)
    for name, form in (
        ("DISTINCT of", "count(*), sum(g) FROM (SELECT DISTINCT {} AS g FROM {})"),
        ("Count by", "count(*), sum(g * n) FROM (SELECT {} AS g, count(*) n FROM {} GROUP BY 1)"),
    ):
        for size in GROUP_SIZES:
            title = f"{name} up to {group_count(tables.rows, size):,} values"
            yield title, f"SELECT {form.format(f'g{size}', table)} AS s"
