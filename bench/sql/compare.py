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
import long_run
import read_works
import report
import settings
import write_works
from aging import AgingWork, Rig
from indexes import BASELINES, CHOICES, INDEXES, Index
from key_sets import GENERATORS, KeySet, read_sosd
from measures import Effort, Measure, Work
from sandbox import BUILD, baseline
from sandbox.cli import at_least, run_main
from sandbox.installation import Installation
from sandbox.workspace import Workspace
from twins import loaded_twins, server_for

Subject = TypeVar("Subject")

# In running order: reads of new indexes, writes that the oracle follows, then the other writes.
WORKS: dict[str, Work] = {
    "build": build_works.build,
    "size": build_works.size,
    "probe": read_works.probe,
    "probe_heap": read_works.probe_heap,
    "range": read_works.short_range,
    "range_heap": read_works.short_range_heap,
    "long_range": read_works.long_range,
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
# These run once, whatever the key sets.
AGING_WORKS: dict[str, AgingWork] = {
    "hot_rows": aging_works.hot_rows,
    "updates": aging_works.updates,
    "updates_by_key": aging_works.updates_by_key,
    "rollbacks": aging_works.rollbacks,
    "vacuum": aging_works.vacuum,
    "growth": aging_works.growth,
    "standby": aging_works.standby,
    "old_snapshot": aging_works.old_snapshot,
    "queue": aging_works.queue,
    "autovacuum": long_run.autovacuum,
}
ALL_WORKS = [*WORKS, *AGING_WORKS]


def setting(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--rows", nargs="+", type=at_least(1000), default=[10_000_000])
    parser.add_argument("--sets", nargs="+", choices=list(GENERATORS))
    parser.add_argument("--keys", nargs="+", type=Path, default=[], help="files in SOSD's format")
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


def key_sets(arguments: argparse.Namespace) -> Iterator[KeySet]:
    for rows in arguments.rows:
        for name in arguments.sets or ([] if arguments.keys else GENERATORS):
            yield GENERATORS[name](rows)
        for path in arguments.keys:
            yield read_sosd(path, rows)


def chosen_indexes(arguments: argparse.Namespace) -> list[Index]:
    names = [name for name in CHOICES if name in arguments.indexes]
    earlier = [BASELINES[name] for name in names if arguments.baseline and name in BASELINES]
    return [CHOICES[name] for name in names] + earlier


def run_works(
    comparison: report.Comparison,
    works: Mapping[str, Callable[[Subject, Effort], Iterator[Measure]]],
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
            if measure.samples:
                measure.work = name
                comparison.measures.append(measure)
                cells = (f"{each} {measure.describe(each)}" for each in INDEXES
                         if each in measure.samples)
                print(f"    {measure.title}, {measure.unit}: {' | '.join(cells)}", flush=True)


def compare(
    installation: Installation, key_set: KeySet, arguments: argparse.Namespace
) -> report.Comparison:
    indexes = chosen_indexes(arguments)
    rows = len(key_set.sorted_keys)
    copies = 2 if {"after_inserts", "after_writes"} & set(arguments.work) else 1
    chosen = settings.for_tables(copies * len(indexes), rows) | dict(arguments.settings)
    comparison = report.Comparison(f"{key_set.name}-{rows}", key_set.title, chosen)
    print(f"\n{key_set.title}: loading {len(indexes)} tables", flush=True)
    with loaded_twins(installation, key_set, indexes, chosen) as twins:
        run_works(comparison, WORKS, twins, arguments)
    return comparison


def compare_aging(installation: Installation, arguments: argparse.Namespace) -> report.Comparison:
    indexes = [index for index in chosen_indexes(arguments) if index.returns_keys]
    chosen = settings.for_aging(len(indexes)) | dict(arguments.settings)
    comparison = report.Comparison("aging", "Tables that age", chosen)
    print(f"\n{comparison.title}", flush=True)
    if not indexes:
        print("These works are left out: they need btree, bfe or splay", flush=True)
        return comparison
    with server_for(installation, indexes, chosen) as server:
        run_works(comparison, AGING_WORKS, Rig(server, indexes), arguments)
    return comparison


def comparisons(
    installation: Installation, arguments: argparse.Namespace
) -> Iterator[report.Comparison]:
    if WORKS.keys() & arguments.work:
        for key_set in key_sets(arguments):
            yield compare(installation, key_set, arguments)
    if AGING_WORKS.keys() & arguments.work:
        yield compare_aging(installation, arguments)


def main() -> int:
    arguments = parse_arguments()
    for path in arguments.keys:
        # Refuse a bad file now, not after the sets before it.
        read_sosd(path, None)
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
        for comparison in comparisons(installation, arguments):
            done.append(comparison)
            charts.draw(arguments.out, done)
            report.write(arguments.out, installation.version, commit, done)
    print(f"\nThe table and charts are in {arguments.out / 'report.md'}")
    return 0


if __name__ == "__main__":
    run_main(main)
