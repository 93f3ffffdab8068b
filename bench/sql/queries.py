"""Runs a batch of lookups as one nested loop, and checks its plan and its answer."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from indexes import Index
from oracle import Ranges
from sandbox import Failure
from session import Session
from twins import Twins

Plan = dict[str, Any]

# On shuffled rows each BRIN lookup reads the whole table.
BRIN_LOOKUPS_SHUFFLED = 1
BRIN_LOOKUPS_IN_ORDER = 100
LATEST_ROWS = 10


@dataclass(frozen=True)
class Lookup:
    is_range: bool
    reads_heap: bool

    def suits(self, index: Index) -> bool:
        return (self.reads_heap or index.returns_keys) and (index.finds_ranges or not self.is_range)

    def query(self, index: Index) -> str:
        result = "sum(v)" if self.reads_heap else "count(*)"
        condition = "k BETWEEN low AND high" if self.is_range else index.shape.equality
        return f"SELECT {result} FROM batch JOIN {index.table} ON {condition}"

    def scan(self, index: Index) -> str:
        if index.lossy:
            return "Bitmap Index Scan"
        return "Index Scan" if self.reads_heap else "Index Only Scan"


class Latest(Lookup):
    """An owner's last rows. The query takes only the owner from each range."""

    def query(self, index: Index, result: str = "") -> str:
        result = result or ("sum(v)" if self.reads_heap else "count(k2)")
        rows = f"SELECT * FROM {index.table} WHERE k = low ORDER BY k2 DESC LIMIT {LATEST_ROWS}"
        return f"SELECT {result} FROM batch, LATERAL ({rows}) AS latest"


POINT = Lookup(is_range=False, reads_heap=False)
POINT_WITH_HEAP = Lookup(is_range=False, reads_heap=True)
RANGE = Lookup(is_range=True, reads_heap=False)
RANGE_WITH_HEAP = Lookup(is_range=True, reads_heap=True)
LATEST = Latest(is_range=True, reads_heap=False)
LATEST_WITH_HEAP = Latest(is_range=True, reads_heap=True)


def seconds_per_lookup(twins: Twins, index: Index, lookup: Lookup, ranges: Ranges) -> float:
    ranges = _affordable(twins, index, ranges)
    oracle = twins.oracle
    expected = oracle.value_sum(ranges) if lookup.reads_heap else int(oracle.matches(ranges).sum())
    twins.stage(ranges)
    allow_scans_of(twins.session, index)
    seconds = checked(twins.session, lookup.query(index), index, lookup.scan(index), str(expected))
    return seconds / len(ranges)


def checked(session: Session, query: str, index: Index, scan: str, answer: str) -> float:
    """The seconds that a query takes."""
    check_plan(session, query, index, scan)
    reply = session.run(query)
    _check_answer(query, reply.text, answer)
    return reply.seconds


def buffers(session: Session, query: str, index: Index) -> int:
    """The pages, the table's too, that the query's scan of the index reads."""
    node = index_node(session, query, index, "ANALYZE, BUFFERS, TIMING off")
    return int(node["Shared Hit Blocks"] + node["Shared Read Blocks"])


def check_against_table(twins: Twins, index: Index, points: Ranges) -> None:
    """After writes that the oracle does not follow, a sequential scan has the right answer."""
    twins.stage(_affordable(twins, index, points))
    allow_scans_of(twins.session, index)
    query = f"SELECT count(*), sum(v) FROM batch JOIN {index.table} ON k = low"
    check_plan(twins.session, query, index, POINT_WITH_HEAP.scan(index))
    expected = twins.session.run(
        "BEGIN; SET LOCAL enable_seqscan = on; SET LOCAL enable_hashjoin = on;"
        f"SET LOCAL enable_nestloop = off; SET LOCAL enable_indexscan = off; {query}; COMMIT"
    )
    _check_answer(query, twins.session.run(query).text, expected.text)


def allow_scans_of(session: Session, index: Index) -> None:
    session.run(f"SET enable_bitmapscan = {index.lossy}")


def check_plan(session: Session, query: str, index: Index, scan: str) -> None:
    node = index_node(session, query, index)
    if node.get("Node Type") != scan or not _searches_all_columns(node, index):
        plan = session.run(f"EXPLAIN {query}").text
        raise Failure(f"expected a search of {index.relation} by {scan}:\n{query}\n{plan}")


def index_node(session: Session, query: str, index: Index, options: str = "COSTS off") -> Plan:
    """The plan's node that scans the index; empty if there is none."""
    nodes = plan_nodes(explain(session, query, options))
    return next((node for node in nodes if node.get("Index Name") == index.relation), {})


def explain(session: Session, query: str, options: str = "COSTS off") -> Plan:
    reply = session.run(f"EXPLAIN (FORMAT json, {options}) {query}")
    plan: Plan = json.loads(reply.text)[0]["Plan"]
    return plan


def plan_nodes(plan: Plan) -> Iterator[Plan]:
    yield plan
    for child in plan.get("Plans", []):
        yield from plan_nodes(child)


def outline(plan: Plan) -> str:
    """The plan's nodes on one line."""
    name: str = plan.get("Custom Plan Provider", plan["Node Type"])
    if plan.get("Strategy") == "Hashed":
        name = f"Hash{name}"
    children = [outline(child) for child in plan.get("Plans", [])]
    return f"{name} ({', '.join(children)})" if len(children) > 1 else " → ".join([name, *children])


def _searches_all_columns(node: Plan, index: Index) -> bool:
    """Each has a condition, but for a later column that gives a backward scan its order."""
    columns = index.shape.columns
    searched = columns[:1] if node.get("Scan Direction") == "Backward" else columns
    return set(searched) <= set(re.findall(r"\w+", node.get("Index Cond", "")))


def _affordable(twins: Twins, index: Index, ranges: Ranges) -> Ranges:
    if not index.lossy:
        return ranges
    return ranges.first(BRIN_LOOKUPS_SHUFFLED if twins.key_set.shuffled else BRIN_LOOKUPS_IN_ORDER)


def _check_answer(query: str, actual: str, expected: str) -> None:
    if actual != expected:
        raise Failure(f"wrong answer: {query} gave {actual}, not {expected}")
