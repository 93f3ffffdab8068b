"""Whole queries on data that defeats our plans' premises, against btree on the same tables."""

import json
import statistics
from collections.abc import Iterator
from dataclasses import dataclass

import queries
from indexes import BTREE, Index
from measures import Effort, Measure, Row, figure, in_turns
from query_tables import QueryTables
from sandbox import CHECKOUT, Failure
from session import Session
from sides import LEAST_TURN_SECONDS

GENERATOR = CHECKOUT / "sql" / "include" / "unkind_data.sql"
SEEDS = range(12)
# Of the rows of the other works' tables.
SHARE_OF_ROWS = 0.05
PLANS_A_TURN = 9
QUERY_BOUND = 1.5
PLANNING_BOUND = 1.3

NOTE = (
    "Each ratio is our time over btree's, the median over the rounds. A query's time includes its "
    f"planning. They are bold above {QUERY_BOUND} and {PLANNING_BOUND}."
)


@dataclass(frozen=True)
class Outcome:
    case: dict[str, str]
    query: float
    planning: float


def unkind(tables: QueryTables, effort: Effort) -> Iterator[Row]:
    session, rows = tables.session, max(1000, tables.share(SHARE_OF_ROWS))
    session.run(GENERATOR.read_text(encoding="utf-8"))
    shapes = _json(session, f"SELECT json_object_agg(shape, query) FROM unkind_queries({rows})")
    outcomes = []
    for seed in SEEDS:
        steps = f"unkind_statements({seed}, {rows}, '{tables.ours.options}') WITH ORDINALITY"
        numbered = _json(session, f"SELECT json_object_agg(n, s) FROM {steps} _(s, n)")
        for statement in numbered.values():
            session.run(statement)
        data = session.run(f"SELECT array_to_string(unkind_traits({seed}), ', ')").text
        for shape, query in shapes.items():
            case = {"Seed": str(seed), "Data": data or "kind", "Query": shape}
            outcome, cells = _compare(session, tables.ours, case, query, effort.rounds)
            outcomes.append(outcome)
            yield Row("Unkind data", cells, NOTE)
    yield _summary("Query", QUERY_BOUND, [(each.query, each.case) for each in outcomes])
    yield _summary("Planning", PLANNING_BOUND, [(each.planning, each.case) for each in outcomes])


def _json(session: Session, query: str) -> dict[str, str]:
    return dict(json.loads(session.run(query).text))


def _compare(
    session: Session, ours: Index, case: dict[str, str], query: str, rounds: int
) -> tuple[Outcome, dict[str, str]]:
    running, planning = Measure("", "ms"), Measure("", "ms")
    answers, plans = set(), {}
    for round_number in range(rounds):
        for index in in_turns([BTREE, ours], round_number):
            session.run(f"CALL use_only('{index.method}')")
            plans[index] = queries.outline(queries.explain(session, query))
            if round_number == 0:
                # The first run also sets hint bits and marks dead entries.
                answers.add(tuple(sorted(session.run(query).text.splitlines())))
            running.add(index, _running_ms(session, query))
            planning.add(index, _planning_ms(session, query))
    if len(answers) > 1:
        raise Failure(f"the answers differ on seed {case['Seed']}:\n{query}")
    outcome = Outcome(case, 1 / (running.gain(ours.name) or 1), 1 / (planning.gain(ours.name) or 1))
    return outcome, case | {
        "Ratio": _marked(outcome.query, QUERY_BOUND),
        "Planning": _marked(outcome.planning, PLANNING_BOUND),
        "btree, ms": figure(running.median(BTREE.name)),
        "Its planning": figure(planning.median(BTREE.name)),
        "Its plan": plans[BTREE],
        "Our plan": plans[ours],
    }


def _running_ms(session: Session, query: str) -> float:
    seconds = [session.run(query).seconds]
    while sum(seconds) < LEAST_TURN_SECONDS / 4:
        seconds.append(session.run(query).seconds)
    return statistics.median(seconds) * 1e3


def _planning_ms(session: Session, query: str) -> float:
    replies = session.run(f"EXPLAIN (SUMMARY, COSTS OFF) {query};" * PLANS_A_TURN).text
    lines = (line for line in replies.splitlines() if line.startswith("Planning Time"))
    return statistics.median(float(line.split()[2]) for line in lines)


def _marked(ratio: float, bound: float) -> str:
    return f"**{figure(ratio)}**" if ratio > bound else figure(ratio)


def _summary(title: str, bound: float, ratios: list[tuple[float, dict[str, str]]]) -> Row:
    worst, case = max(ratios, key=lambda each: each[0])
    cells = {
        "Time": title,
        "Cases": str(len(ratios)),
        "Median": figure(statistics.median(ratio for ratio, _ in ratios)),
        "Above the bound": str(sum(ratio > bound for ratio, _ in ratios)),
        "Worst": _marked(worst, bound),
    }
    return Row("The worst on unkind data", cells | case)
