"""Prepared single-row statements from concurrent pgbench clients."""

import re
import statistics
from collections.abc import Iterator

import queries
from indexes import Index
from key_sets import Keys
from measures import Effort, Measure, in_turns
from oracle import Ranges
from sandbox import Failure
from sandbox.build import CORES
from twins import Twins

CLIENTS = 8
KEY_CHOICES = 2**16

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
        measure.note = f"clients look up one of {KEY_CHOICES:,} keys, which costs them microseconds"
    yield measure


def mixed(twins: Twins, effort: Effort) -> Iterator[Measure]:
    twins.prepare(new_indexes=False)
    twins.note_written()
    measure = Measure(f"pgbench mixed, {CLIENTS} clients", "tps", higher_is_better=True)
    keys = _run(twins, effort, MIXED_SCRIPT, measure)
    measure.note = "half selects, a quarter inserts, a quarter updates"
    touched = twins.oracle.within_budget(Ranges(keys, keys), len(keys))
    for index in _indexes(twins):
        queries.check_against_table(twins, index, touched)
    yield measure


def _indexes(twins: Twins) -> list[Index]:
    return [index for index in twins.indexes if not index.lossy]


def _run(twins: Twins, effort: Effort, script: str, measure: Measure) -> Keys:
    """Returns a sample of the keys that the clients chose from."""
    keys = twins.oracle.points(twins.random, KEY_CHOICES).low
    if twins.key_set.formula:
        choice = f"\\set k {twins.key_set.formula}\n"
    else:
        choice = f"\\set i random(0, {len(keys) - 1})\n\\set k {_choose(keys, 0, len(keys))}\n"
    file = twins.server.home / "script.pgbench"
    for round_number in range(effort.slow_rounds):
        for index in in_turns(_indexes(twins), round_number):
            query = SELECT.format(table=index.table).replace(":k", f"'{keys[0]}'")
            queries.allow_scans_of(twins.session, index)
            queries.check_plan(twins.session, query, index, "Index Scan")
            file.write_text(choice + script.format(table=index.table) + "\n")
            twins.session.run("CHECKPOINT")
            options = ["--no-vacuum", "--protocol=prepared", "--progress=1", "--random-seed=1"]
            load = [f"--client={CLIENTS}", f"--jobs={CORES}", f"--time={effort.client_seconds}"]
            output = twins.server.run(["pgbench", *options, *load, "-f", file], check=True).output
            # In the first second the new backends are still mapping shared memory.
            rates = re.findall(r"^progress: .*?, ([0-9.]+) tps", output, re.MULTILINE)[1:]
            if not rates:
                raise Failure(f"pgbench reported no rate:\n{output}")
            measure.add(index, statistics.mean(map(float, rates)))
    return keys


def _choose(keys: Keys, begin: int, end: int) -> str:
    """An expression for keys[:i]. pgbench has no arrays, and a table would double each lookup."""
    if end - begin == 1:
        return str(keys[begin])
    middle = (begin + end) // 2
    left, right = _choose(keys, begin, middle), _choose(keys, middle, end)
    return f"CASE WHEN :i < {middle} THEN {left} ELSE {right} END"
