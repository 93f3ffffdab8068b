"""Feeds and deep pages, with the plans that the server chooses."""

from collections.abc import Iterator

import numpy as np

import queries
import sides
from indexes import BTREE
from measures import Effort, Measure, Row
from query_tables import Columns, QueryTables, Table
from shapes import Keys
from sides import Side
from wide_sets import EVENT_GAP_MICROSECONDS, START_IN_SERVER_MICROSECONDS

TENANTS = 2000
LISTED_TENANTS = 50
PAGE = 20
SHARE_BEFORE_PAGE = 0.4
# In the second half of the work, one page in so many is not all-visible.
PAGES_FOR_CHANGED = 20


def _posts(keys: Keys, random: np.random.Generator) -> Columns:
    rows = len(keys)
    times = START_IN_SERVER_MICROSECONDS + EVENT_GAP_MICROSECONDS * np.arange(rows)
    return {
        "id": ("int8", np.arange(1, rows + 1)),
        "tenant": ("int4", random.integers(0, TENANTS, rows)),
        "at": ("timestamptz", times),
        "status": ("int4", random.integers(0, 5, rows)),
    }


POSTS = Table("posts", _posts, ("id", "tenant, at"))


def feeds(tables: QueryTables, effort: Effort) -> Iterator[Measure | Row]:
    indexes = [BTREE, tables.ours]
    run = tables.session.run
    tables.load(POSTS, indexes)
    listed = ", ".join(str(tenant) for tenant in range(0, TENANTS, TENANTS // LISTED_TENANTS))
    run(f"CREATE TABLE follows AS SELECT unnest(ARRAY[{listed}]) AS followed; ANALYZE follows")
    tables.make_warm()
    cases = _cases(tables, listed)
    yield from _time(tables, cases, effort)
    for index in indexes:
        # A delete that is rolled back still clears its page's bit in the map.
        block, line = "(ctid::text::point)[0]::int8", "(ctid::text::point)[1]"
        firsts = f"{line} = 1 AND {block} % {PAGES_FOR_CHANGED} = 0"
        run(f"BEGIN; DELETE FROM {POSTS.of(index)} WHERE {firsts}; ROLLBACK")
    state = f", {1 / PAGES_FOR_CHANGED:.0%} of pages changed"
    yield from _time(tables, [(title + state, query) for title, query in cases], effort)
    run("DROP TABLE follows, " + ", ".join(POSTS.of(index) for index in indexes))


def _cases(tables: QueryTables, listed: str) -> list[tuple[str, str]]:
    rows = "SELECT * FROM {table}"
    feed = f"Feed of {LISTED_TENANTS} tenants"
    latest = f"ORDER BY at DESC LIMIT {PAGE}"
    offset = tables.share(SHARE_BEFORE_PAGE)
    middle = f"(SELECT at FROM {{table}} WHERE id = {offset}), {offset}"
    return [
        (feed, f"{rows} WHERE tenant IN ({listed}) {latest}"),
        (f"{feed}, the index's columns alone",
         f"SELECT tenant, at FROM {{table}} WHERE tenant IN ({listed}) {latest}"),
        (f"{feed} from a subquery", f"{rows} WHERE tenant IN (TABLE follows) {latest}"),
        (f"{feed} with a keyset and a filter",
         f"{rows} WHERE tenant IN ({listed}) AND (at, id) < ({middle}) AND status = 2"
         f" ORDER BY at DESC, id DESC LIMIT {PAGE}"),
        (f"Latest rows of all {TENANTS:,} tenants", f"{rows} {latest}"),
        (f"Page after {offset:,} rows", f"{rows} ORDER BY id OFFSET {offset} LIMIT {PAGE}"),
    ]


def _time(
    tables: QueryTables, cases: list[tuple[str, str]], effort: Effort
) -> Iterator[Measure | Row]:
    for title, query in cases:
        each = [Side(index, query.format(table=POSTS.of(index))) for index in (BTREE, tables.ours)]
        yield sides.time_warm(tables.session, title, each, effort.rounds)
        plans = {side.index.label: queries.outline(side.plan(tables.session)) for side in each}
        yield Row("The plans of the feeds", {"Query": title} | plans)
