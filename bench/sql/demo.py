"""Show btree and learned_bin side by side on a throwaway server."""

import argparse
import textwrap
from pathlib import Path

import build_works
import read_works
import settings
import sides
from indexes import BFE, BTREE
from key_sets import read_sosd, uniform
from measures import Effort, Measure, figure
from sandbox import Failure
from sandbox.cli import at_least, run_main
from sandbox.installation import Installation
from sandbox.workspace import Workspace
from session import Session
from sides import Side
from text_sets import LIBC, TEXT_GENERATORS
from text_twins import TextKeys, TextTwins, define_types
from twins import Twins, loaded_twins

DEFAULT_ROWS = 3_000_000
TEXT_ROWS = 200_000
ROUNDS = 3
WORKS = (
    build_works.build,
    build_works.size,
    read_works.pages,
    read_works.probe,
    read_works.probe_heap,
    read_works.short_range,
    read_works.long_range,
)


def show_figures(twins: Twins) -> None:
    print(f"\n{'':48}{BTREE.label:>8}{BFE.label:>13}{'gain':>8}")
    for work in WORKS:
        for measure in work(twins, Effort(ROUNDS)):
            show_measure(measure)


def show_text_figures(twins: Twins) -> None:
    keys = TextKeys(TEXT_GENERATORS["emails"], TEXT_ROWS, ROUNDS)
    print(f"\nText under {LIBC}: {keys.title}", flush=True)
    define_types(twins.server, [LIBC])
    text = TextTwins(twins.server, keys, LIBC, ROUNDS)
    for measure in (text.build, text.size, text.hit):
        show_measure(measure())
    text.close()


def show_measure(measure: Measure) -> None:
    theirs, ours = (figure(measure.median(index.name)) for index in (BTREE, BFE))
    gain = figure(measure.gain(BFE.name) or 1)
    label = f"{measure.title}, {measure.unit}"
    print(f"{label:48}{theirs:>8}{ours:>13}{gain:>7}×", flush=True)


def show_plans(twins: Twins) -> None:
    key = twins.oracle.points(twins.random, 1).low[0]
    with Session(twins.server) as session:
        session.run("SET enable_seqscan = on; SET enable_bitmapscan = on")
        for index in twins.indexes:
            query = f"SELECT k FROM {index.table} WHERE k = {key}"
            explain = f"EXPLAIN (ANALYZE, BUFFERS, COSTS off, TIMING off, SUMMARY off) {query}"
            session.run(explain)
            print(f"\n{index.definition};\nEXPLAIN (ANALYZE, BUFFERS) {query};")
            print(textwrap.indent(session.run(explain).text, "  "))


def show_whole_queries(twins: Twins) -> None:
    oracle, session = twins.oracle, twins.session
    fifth = oracle.ranges(twins.random, 1, max(1, twins.rows // 5))
    points = oracle.points(twins.random, max(1, twins.rows // 100))
    points = oracle.within_budget(points, twins.rows // 100)
    twins.stage(points)
    # Parallel workers cannot read a temporary table.
    session.run("CREATE TABLE wanted AS SELECT low AS k FROM batch; VACUUM (ANALYZE) wanted")
    names = ", ".join(f"'{name}'" for name in settings.PLAIN_PLANS)
    changed = f"pg_settings WHERE name IN ({names})"
    session.run(f"SELECT set_config(name, boot_val, false) FROM {changed}")
    print(f"\nWith the default planner settings, and {len(points):,} keys in the table wanted:")
    for query in (
        f"SELECT count(*) FROM {{table}} WHERE k BETWEEN {fifth.low[0]} AND {fifth.high[0]}",
        "SELECT count(*), sum(v) FROM wanted JOIN {table} USING (k)",
    ):
        both = [Side(index, query.format(table=index.table)) for index in twins.indexes]
        measure = sides.time_warm(session, "", both, ROUNDS)
        print(f"\n{query.format(table='t')};")
        for side in both:
            line = f"  {side.index.label}: {figure(measure.median(side.index.name))} ms"
            gain = measure.gain(side.index.name)
            print(f"{line}, {figure(gain)}× as fast" if gain else line)
            print(textwrap.indent(session.run(f"EXPLAIN (COSTS off) {side.query}").text, "    "))
    session.run("RESET ALL")


def show_answers(twins: Twins) -> None:
    keys = twins.oracle.keys
    low, high = keys[len(keys) // 2], keys[len(keys) * 51 // 100]
    print()
    for query in (
        "SELECT min(k), max(k) FROM {table}",
        f"SELECT count(*), sum(v) FROM {{table}} WHERE k BETWEEN {low} AND {high}",
        f"SELECT k FROM {{table}} WHERE k < {high} ORDER BY k DESC LIMIT 1",
        "SELECT md5(string_agg(k::text, ','))"
        " FROM (SELECT k FROM {table} ORDER BY k LIMIT 1000000) AS first_million",
    ):
        print(query.format(table="t"))
        answers = [twins.session.run(query.format(table=each.table)).text for each in twins.indexes]
        for index, answer in zip(twins.indexes, answers):
            print(f"  {index.label:12} {answer}")
        if len(set(answers)) > 1:
            raise Failure("the answers differ")
    print("\nAll answers are equal, those of the timed queries too.")


def main() -> int:
    parser = argparse.ArgumentParser(prog="make demo", description=__doc__)
    parser.add_argument("--keys", type=Path, help="a file in SOSD's format")
    parser.add_argument("--rows", type=at_least(1))
    arguments = parser.parse_args()
    if arguments.keys:
        key_set = read_sosd(arguments.keys, arguments.rows)
    else:
        key_set = uniform(arguments.rows or DEFAULT_ROWS)

    with Workspace() as workspace:
        installation = Installation(workspace)
        print(f"Building the extension for {installation.version}", flush=True)
        installation.add_extension("release")
        print(f"Loading two tables with {key_set.title}", flush=True)
        chosen = settings.for_tables(2, len(key_set.sorted_keys))
        with loaded_twins(installation, key_set, [BTREE, BFE], chosen) as twins:
            show_figures(twins)
            show_text_figures(twins)
            show_plans(twins)
            show_whole_queries(twins)
            show_answers(twins)
    print("The server and its files are gone.")
    return 0


if __name__ == "__main__":
    run_main(main)
