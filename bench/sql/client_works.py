"""Prepared single-row statements from concurrent pgbench clients."""

from collections.abc import Iterator

import numpy as np

import pgbench
import queries
from indexes import Index
from measures import Effort, Measure
from oracle import Ranges
from pgbench import CLIENTS
from shapes import Keys
from twins import Twins

KEYS_A_FETCH = 200
KEY_CHOICES = 5_000 * KEYS_A_FETCH
CHECKED_ROWS = 2**16

SELECT = "SELECT v FROM {table} WHERE k = :k LIMIT 1"
# \gset stops the run if a present key is not found.
SELECT_SCRIPT = SELECT + r" \gset"
MIXED_SCRIPT = rf"""\set action random(1, 4)
\if :action <= 2
{SELECT};
\elif :action = 3
\set k :k # random(0, 255)
INSERT INTO {{table}} VALUES (:k, 0);
\else
UPDATE {{table}} SET v = v + 1 WHERE k = :k;
\endif"""


def point_select(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure(f"pgbench point select, {CLIENTS} clients", "tps", higher_is_better=True)
    _run(twins, effort, SELECT_SCRIPT, measure)
    if not twins.key_set.formula:
        measure.note = f"clients fetch keys from a list of {KEY_CHOICES:,}, {KEYS_A_FETCH} at once"
    yield measure


def mixed(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare(new_indexes=False)
    twins.note_written()
    measure = Measure(f"pgbench mixed, {CLIENTS} clients", "tps", higher_is_better=True)
    keys = _run(twins, effort, MIXED_SCRIPT, measure)
    measure.note = "half selects, a quarter inserts, a quarter updates"
    touched = twins.oracle.within_budget(Ranges(keys, keys), CHECKED_ROWS)
    for index in _indexes(twins):
        queries.check_against_table(twins, index, touched)
    yield measure


def _indexes(twins: Twins) -> list[Index]:
    return [index for index in twins.indexes if not index.lossy]


def _run(twins: Twins, effort: Effort, script: str, measure: Measure) -> Keys:
    """Returns a sample of the keys that the clients chose from."""
    formula = twins.key_set.formula
    keys = twins.oracle.points(twins.random, CHECKED_ROWS if formula else KEY_CHOICES).low
    if formula:
        choice, variables = f"\\set k {formula}\n", {}
    else:
        choice, variables = _choice_from_list(twins, keys), {"unused": 0}
    scripts = {}
    for index in _indexes(twins):
        query = SELECT.format(table=index.table).replace(":k", f"'{keys[0]}'")
        queries.allow_scans_of(twins.session, index)
        queries.check_plan(twins.session, query, index, "Index Scan")
        scripts[index] = choice + script.format(table=index.table) + "\n"
    by_index = pgbench.rates(twins.server, scripts, variables, effort.rounds, effort.client_seconds)
    for index, rates in by_index.items():
        for rate in rates:
            measure.add(index, rate)
    return keys


def _choice_from_list(twins: Twins, keys: Keys) -> str:
    """Script lines that set :k. A query for each key would double the work, and a list in the
    script would cost the client more cache misses than the index costs the server."""
    twins.stage(Ranges(keys, np.arange(len(keys)) // KEYS_A_FETCH))
    twins.session.run(
        "DROP TABLE IF EXISTS key_list;"
        "CREATE TABLE key_list AS SELECT high AS part, array_agg(low) keys FROM batch GROUP BY 1;"
        "ALTER TABLE key_list ADD PRIMARY KEY (part)"
    )
    columns = ", ".join(f"keys[{at + 1}] AS k{at}" for at in range(KEYS_A_FETCH))
    return rf"""\if :unused = 0
\set part random(0, {len(keys) // KEYS_A_FETCH - 1})
SELECT {KEYS_A_FETCH} AS unused, {columns} FROM key_list WHERE part = :part \gset
\endif
\set unused :unused - 1
\set k {_fetched_key(0, KEYS_A_FETCH)}
"""


def _fetched_key(begin: int, end: int) -> str:
    """An expression for the key that :unused numbers, since pgbench has no arrays."""
    if end - begin == 1:
        return f":k{begin}"
    middle = (begin + end) // 2
    left, right = _fetched_key(begin, middle), _fetched_key(middle, end)
    return f"CASE WHEN :unused < {middle} THEN {left} ELSE {right} END"
