"""Compare learned_bin with btree, hash and BRIN on a throwaway server."""

import argparse
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

import aging_works
import build_works
import charts
import client_works
import cold_works
import dashboard_works
import doubling_work
import feed_works
import join_works
import long_run
import plan_works
import query_works
import read_works
import report
import settings
import text_works
import unkind_works
import write_works
from aging import AgingWork, Rig
from indexes import BASELINES, BFE, BTREE, CHOICES, INDEXES, Index
from key_sets import GENERATORS, KeySet, read_sosd
from measures import Effort, Measure, Row, Work
from query_tables import QueryTables, QueryWork
from sandbox import BUILD, Failure, baseline
from sandbox.cli import at_least, run_main
from sandbox.installation import Installation
from sandbox.workspace import Workspace
from shapes import INT8, Keys, Shape
from text_sets import TEXT_GENERATORS, TextSet, read_strings
from twins import loaded_twins, server_for
from wide_sets import WIDE_GENERATORS, read_pairs, sample_pairs

Subject = TypeVar("Subject")

INT8_ROWS = 10_000_000
WIDE_ROWS = 5_000_000
TEXT_ROWS = 1_000_000

# In running order: reads of new indexes, writes that the oracle follows, then the other writes.
WORKS: dict[str, Work] = {
    "build": build_works.build,
    "size": build_works.size,
    "probe": read_works.probe,
    "probe_heap": read_works.probe_heap,
    "range": read_works.short_range,
    "range_heap": read_works.short_range_heap,
    "long_range": read_works.long_range,
    "latest": read_works.latest,
    "latest_heap": read_works.latest_heap,
    "pages": read_works.pages,
    "zipf": read_works.zipf,
    "first_query": read_works.first_query,
    "point_select": client_works.point_select,
    "memory": build_works.memory,
    "small_buffers": read_works.small_buffers,
    "after_inserts": write_works.after_inserts,
    "insert": write_works.insert,
    "append": write_works.append,
    "after_writes": write_works.after_writes,
    "mixed": client_works.mixed,
    "rebuild": write_works.rebuild,
    "slowest_insert": write_works.slowest_insert,
}
# The works that wide keys have, and those that only two columns have.
WIDE_WORKS = {"build", "size", "probe", "probe_heap", "pages", "insert"}
OWNER_WORKS = {"latest", "latest_heap"}
# These run once, whatever the key sets.
AGING_WORKS: dict[str, AgingWork] = {
    "hot_rows": aging_works.hot_rows,
    "updates": aging_works.updates,
    "updates_by_key": aging_works.updates_by_key,
    "rollbacks": aging_works.rollbacks,
    "vacuum": aging_works.vacuum,
    "growth": aging_works.growth,
    "doubling": doubling_work.doubling,
    "standby": aging_works.standby,
    "repeated_pairs": read_works.repeated_pairs,
    "old_snapshot": aging_works.old_snapshot,
    "queue": aging_works.queue,
    "autovacuum": long_run.autovacuum,
}
# These share tables of their own, under the server's default planner settings.
QUERY_WORKS: dict[str, QueryWork] = {
    "queries": query_works.whole_queries,
    "dashboards": dashboard_works.dashboards,
    "feeds": feed_works.feeds,
    "joins": join_works.joins,
    "plans": plan_works.plans,
    "cold": cold_works.cold,
    "unkind": unkind_works.unkind,
}
TEXT_WORKS = {"text": text_works.text}
ALL_WORKS = [*WORKS, *TEXT_WORKS, *QUERY_WORKS, *AGING_WORKS]


def setting(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--rows", nargs="+", type=at_least(1000))
    generated = [*GENERATORS, *WIDE_GENERATORS, *TEXT_GENERATORS]
    parser.add_argument("--sets", nargs="+", choices=generated)
    parser.add_argument("--keys", nargs="+", type=Path, default=[], help="files in SOSD's format")
    parser.add_argument("--pairs", nargs="+", type=Path, default=[], help="two integers a line")
    parser.add_argument("--strings", nargs="+", type=Path, default=[], help="a string a line")
    parser.add_argument("--work", nargs="+", choices=ALL_WORKS, default=ALL_WORKS)
    parser.add_argument("--indexes", nargs="+", choices=list(CHOICES), default=list(CHOICES))
    parser.add_argument("--baseline", metavar="REVISION", help="an earlier one to compare with")
    parser.add_argument("--page-images", nargs="+", choices=["off", "on"], default=["off", "on"])
    parser.add_argument("--minutes", type=at_least(1), default=10, help="of the autovacuum work")
    parser.add_argument("--rounds", type=at_least(1), default=5)
    parser.add_argument("--duration", type=at_least(1), default=3, help="pgbench's seconds a round")
    parser.add_argument("--settings", nargs="+", type=setting, default=[], metavar="NAME=VALUE")
    parser.add_argument("--out", type=Path, default=BUILD / "bench-sql")
    return parser.parse_args()


def key_sets(arguments: argparse.Namespace, pairs: Mapping[Path, Keys]) -> Iterator[KeySet]:
    def later(rows: int) -> int:
        return int(arguments.rounds) * write_works.batch_rows(rows)

    names = arguments.sets or ([] if arguments.keys or pairs else [*GENERATORS, *WIDE_GENERATORS])
    for size in arguments.rows or [None]:
        rows, wide_rows = size or INT8_ROWS, size or WIDE_ROWS
        for name in names:
            if name in GENERATORS:
                yield GENERATORS[name](rows)
            elif name in WIDE_GENERATORS:
                yield WIDE_GENERATORS[name](wide_rows, later(wide_rows))
        for path in arguments.keys:
            yield read_sosd(path, rows)
        for path, keys in pairs.items():
            yield sample_pairs(path, keys, wide_rows, later)


def works_for(shape: Shape, arguments: argparse.Namespace) -> dict[str, Work]:
    if shape is INT8:
        suited = WORKS.keys() - OWNER_WORKS
    else:
        suited = WIDE_WORKS | OWNER_WORKS if shape.item_bits else WIDE_WORKS
    return {name: WORKS[name] for name in WORKS if name in suited and name in arguments.work}


def chosen_indexes(arguments: argparse.Namespace) -> list[Index]:
    names = [name for name in CHOICES if name in arguments.indexes]
    earlier = [BASELINES[name] for name in names if arguments.baseline and name in BASELINES]
    return [CHOICES[name] for name in names] + earlier


def takes_wide_keys(index: Index, arguments: argparse.Namespace) -> bool:
    if index.method == baseline.METHOD:
        return baseline.has_wide_keys(arguments.baseline)
    return index.returns_keys


def run_works(
    comparison: report.Comparison,
    works: Mapping[str, Callable[[Subject, Effort], Iterator[Measure | Row]]],
    subject: Subject,
    arguments: argparse.Namespace,
) -> None:
    images = tuple(each == "on" for each in arguments.page_images)
    effort = Effort(arguments.rounds, arguments.duration, images, arguments.minutes)
    names = [name for name in works if name in arguments.work]
    started = time.monotonic()
    for number, name in enumerate(names, 1):
        print(f"[{number}/{len(names)}, {time.monotonic() - started:.0f} s] {name}", flush=True)
        for measure in works[name](subject, effort):
            if isinstance(measure, Row):
                if not comparison.rows or comparison.rows[-1].table != measure.table:
                    print(f"  {measure.table}")
                comparison.rows.append(measure)
                named = (f"{heading}: {cell}" for heading, cell in measure.cells.items())
                print(f"    {' | '.join(named)}", flush=True)
            elif measure.samples:
                measure.work = name
                comparison.measures.append(measure)
                cells = (f"{each} {measure.describe(each)}" for each in INDEXES
                         if each in measure.samples)
                print(f"    {measure.title}, {measure.unit}: {' | '.join(cells)}", flush=True)


def compare(
    installation: Installation, key_set: KeySet, arguments: argparse.Namespace
) -> Iterator[report.Comparison]:
    wide, works = key_set.shape is not INT8, works_for(key_set.shape, arguments)
    indexes = chosen_indexes(arguments)
    if wide:
        indexes = [index for index in indexes if takes_wide_keys(index, arguments)]
    if not works or not indexes:
        lack = "indexes" if works else "works"
        print(f"\n{key_set.name} is left out: none of the chosen {lack} suits it", flush=True)
        return
    rows = len(key_set.sorted_keys)
    copies = 2 if {"after_inserts", "after_writes"} & works.keys() else 1
    chosen = settings.for_tables(copies * len(indexes), rows, key_set.shape.key_bytes)
    chosen |= settings.baseline_nodes_off(arguments.baseline) | dict(arguments.settings)
    comparison = report.Comparison(f"{key_set.name}-{rows}", key_set.title, chosen, wide)
    print(f"\n{key_set.title}: loading {len(indexes)} tables", flush=True)
    with loaded_twins(installation, key_set, indexes, chosen) as twins:
        run_works(comparison, works, twins, arguments)
    yield comparison


def compare_queries(
    installation: Installation, rows: int, arguments: argparse.Namespace
) -> Iterator[report.Comparison]:
    chosen = settings.for_queries(rows) | dict(arguments.settings)
    comparison = report.Comparison(f"queries-{rows}", f"Whole queries, {rows:,} rows", chosen)
    print(f"\n{comparison.title}", flush=True)
    ours = next((index for index in chosen_indexes(arguments) if index.learned), None)
    if not ours:
        print("These works are left out: they need bfe or splay", flush=True)
        return
    indexes = [BTREE, ours, *([BASELINES[ours.name]] if arguments.baseline else [])]
    with server_for(installation, indexes, chosen) as server:
        tables = QueryTables(server, indexes, rows)
        run_works(comparison, QUERY_WORKS, tables, arguments)
        tables.session.close()
    yield comparison


def compare_text(
    installation: Installation, rows: int, files: list[TextSet], arguments: argparse.Namespace
) -> Iterator[report.Comparison]:
    names = [name for name in TEXT_GENERATORS if name in (arguments.sets or TEXT_GENERATORS)]
    sets = files + [TEXT_GENERATORS[name] for name in names]
    if not sets or BFE.name not in arguments.indexes:
        print("\nThe text work is left out: it needs bfe, and a set that suits it", flush=True)
        return
    chosen = settings.for_tables(2, rows, settings.TEXT_BYTES) | dict(arguments.settings)
    comparison = report.Comparison(f"text-{rows}", "Text and other types", chosen)
    print(f"\n{comparison.title}", flush=True)
    with server_for(installation, [BTREE, BFE], chosen) as server:
        run_works(comparison, TEXT_WORKS, text_works.TextSets(server, sets, rows), arguments)
    yield comparison


def compare_aging(installation: Installation, arguments: argparse.Namespace) -> report.Comparison:
    indexes = [index for index in chosen_indexes(arguments) if index.returns_keys]
    chosen = settings.for_aging(len(indexes))
    chosen |= settings.baseline_nodes_off(arguments.baseline) | dict(arguments.settings)
    comparison = report.Comparison("aging", "Tables that age", chosen)
    print(f"\n{comparison.title}", flush=True)
    if not indexes:
        print("These works are left out: they need btree, bfe or splay", flush=True)
        return comparison
    with server_for(installation, indexes, chosen) as server:
        run_works(comparison, AGING_WORKS, Rig(server, indexes), arguments)
    return comparison


def comparisons(
    installation: Installation,
    arguments: argparse.Namespace,
    pairs: Mapping[Path, Keys],
    strings: list[TextSet],
) -> Iterator[report.Comparison]:
    if WORKS.keys() & arguments.work:
        for key_set in key_sets(arguments, pairs):
            yield from compare(installation, key_set, arguments)
    if TEXT_WORKS.keys() & arguments.work:
        for rows in arguments.rows or [TEXT_ROWS]:
            yield from compare_text(installation, rows, strings, arguments)
    if QUERY_WORKS.keys() & arguments.work:
        for rows in arguments.rows or [INT8_ROWS]:
            yield from compare_queries(installation, rows, arguments)
    if AGING_WORKS.keys() & arguments.work:
        yield compare_aging(installation, arguments)


def main() -> int:
    arguments = parse_arguments()
    for path in arguments.keys:
        # Refuse a bad file now, not after the sets before it.
        read_sosd(path, None)
    pairs = {path: read_pairs(path) for path in arguments.pairs}
    strings = [read_strings(path) for path in arguments.strings]
    commit = baseline.resolve(arguments.baseline) if arguments.baseline else ""
    arguments.out.mkdir(parents=True, exist_ok=True)
    done = []
    with Workspace() as workspace:
        installation = Installation(workspace)
        print(f"Building the extension for {installation.version}", flush=True)
        installation.add_extension("release")
        if commit:
            print(f"Building the baseline, commit {commit[:12]}", flush=True)
            installation.add_extension("release", commit)
        for comparison in comparisons(installation, arguments, pairs, strings):
            done.append(comparison)
            charts.draw(arguments.out, done)
            report.write(arguments.out, installation.version, commit, done)
    if not done:
        raise Failure("nothing was measured")
    for part in report.wide_tables(done):
        print(f"\n{part}")
    print(f"\nThe table and charts are in {arguments.out / 'report.md'}")
    return 0


if __name__ == "__main__":
    run_main(main)
