"""Compare learned_bin with btree, hash and BRIN on a throwaway server."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import build_works
import charts
import client_works
import read_works
import report
import settings
import write_works
from indexes import INDEXES
from key_sets import GENERATORS, KeySet, read_sosd
from measures import Effort, Work
from sandbox import BUILD
from sandbox.cli import at_least, run_main
from sandbox.installation import Installation
from sandbox.workspace import Workspace
from twins import loaded_twins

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
    "insert": write_works.insert,
    "append": write_works.append,
    "after_writes": write_works.after_writes,
    "mixed": client_works.mixed,
    "rebuild": write_works.rebuild,
    "slowest_insert": write_works.slowest_insert,
}


def setting(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--rows", nargs="+", type=at_least(1000), default=[10_000_000])
    parser.add_argument("--sets", nargs="+", choices=list(GENERATORS))
    parser.add_argument("--keys", nargs="+", type=Path, default=[], help="files in SOSD's format")
    parser.add_argument("--work", nargs="+", choices=list(WORKS), default=list(WORKS))
    parser.add_argument("--indexes", nargs="+", choices=list(INDEXES), default=list(INDEXES))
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


def compare(
    installation: Installation, key_set: KeySet, arguments: argparse.Namespace
) -> report.Comparison:
    indexes = [index for name, index in INDEXES.items() if name in arguments.indexes]
    rows = len(key_set.sorted_keys)
    chosen = settings.for_tables(len(indexes), rows) | dict(arguments.settings)
    comparison = report.Comparison(f"{key_set.name}-{rows}", key_set.title, chosen)
    effort = Effort(arguments.rounds, arguments.duration)
    works = [name for name in WORKS if name in arguments.work]

    started = time.monotonic()
    print(f"\n{key_set.title}: loading {len(indexes)} tables", flush=True)
    with loaded_twins(installation, key_set, indexes, chosen) as twins:
        for number, name in enumerate(works, 1):
            print(f"[{number}/{len(works)}, {time.monotonic() - started:.0f} s] {name}", flush=True)
            for measure in WORKS[name](twins, effort):
                if measure.samples:
                    measure.work = name
                    comparison.measures.append(measure)
                    cells = (f"{each} {measure.describe(each)}" for each in INDEXES
                             if each in measure.samples)
                    print(f"    {measure.title}, {measure.unit}: {' | '.join(cells)}", flush=True)
    return comparison


def main() -> int:
    arguments = parse_arguments()
    for path in arguments.keys:
        # Refuse a bad file now, not after the sets before it.
        read_sosd(path, None)
    arguments.out.mkdir(parents=True, exist_ok=True)
    comparisons = []
    with Workspace() as workspace:
        installation = Installation(workspace)
        print(f"Building the extension for {installation.version}", flush=True)
        installation.add_extension("release")
        for key_set in key_sets(arguments):
            comparisons.append(compare(installation, key_set, arguments))
            charts.draw(arguments.out, comparisons)
            report.write(arguments.out, installation.version, comparisons)
    print(f"\nThe table and charts are in {arguments.out / 'report.md'}")
    return 0


if __name__ == "__main__":
    run_main(main)
