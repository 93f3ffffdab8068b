"""Build and run the test suites, and close with the line "N passed, N failed"."""

import argparse
import os
import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from runner import native, python, recovery, sql
from runner.context import Context, Job, Tally, copy_checkout
from runner.summary import Outcome, Summary
from sandbox import BUILD, Failure
from sandbox.build import CORES
from sandbox.cli import at_least, run_main
from sandbox.workspace import Workspace

# The suites that need no extension run while it builds. Then the longest jobs come first, so that
# the cores finish together.
SUITES = {
    "sanitize": native.sanitize,
    "fuzz": native.fuzz,
    "unit": native.unit,
    "packages": python.packages,
    "runner": python.runner,
    "regress": sql.regress,
    "pgtap": sql.pgtap,
    "isolation": sql.isolation,
    "recovery": recovery.recovery,
}
LEAVES = ["bfe", "splay"]
DEFAULT_TIMEOUT = 900
# More jobs than cores, since those with servers spend some of their time waiting.
DEFAULT_JOBS = CORES + (CORES + 1) // 2


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make test", description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES))
    parser.add_argument("--only", nargs="+", default=[], help="file names, less the extension")
    parser.add_argument("--leaf", nargs="+", default=LEAVES, choices=LEAVES)
    parser.add_argument("--jobs", type=at_least(1), default=DEFAULT_JOBS)
    parser.add_argument("--timeout", type=float, help="seconds for each test program")
    parser.add_argument("--accept", action="store_true", help="keep the output as expected")
    parser.add_argument("--valgrind", action="store_true")
    parser.add_argument("--suppressions", nargs="+", type=Path, default=[])
    arguments = parser.parse_args()
    for suite in arguments.suites:
        if suite not in SUITES:
            parser.error(f"no suite is named {suite}; choose from {' '.join(SUITES)}")
    for file in arguments.suppressions:
        if not file.is_file():
            parser.error(f"{file} is not a file")
    return arguments


def soak_length() -> float:
    given = os.environ.get("LEARNED_DICT_SOAK") or "0"
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", given):
        raise Failure(f"a soak's LENGTH is a number such as 0.1 or 4, not {given}")
    return float(given)


def run_job(job: Job, context: Context, results: Path) -> Outcome:
    started = time.monotonic()
    context.meter.seconds = 0
    logs = results / job.name
    logs.mkdir()
    try:
        tally = job.run(logs)
    except (Failure, OSError) as error:
        tally = Tally(failures=[str(error)])
    return Outcome(job.name, tally, time.monotonic() - started, context.meter.seconds)


def prepared_jobs(context: Context, suites: list[str], summary: Summary) -> Iterator[Job]:
    for name, prepare in SUITES.items():
        try:
            yield from prepare(context) if name in suites else []
        except (Failure, OSError) as error:
            summary.add(Outcome(name, Tally(failures=[str(error)])))


def run_suites(context: Context, suites: list[str], workers: int, summary: Summary) -> None:
    with ThreadPoolExecutor(workers) as pool:
        try:
            started = [
                pool.submit(run_job, job, context, summary.results)
                for job in prepared_jobs(context, suites, summary)
            ]
            if not started and not summary.failed:
                failure = "no test matches SUITES and ONLY"
                summary.add(Outcome("selection", Tally(failures=[failure])))
            for done in as_completed(started):
                summary.add(done.result())
        finally:
            # After an interrupt the pool would otherwise wait for its jobs.
            pool.shutdown(wait=False, cancel_futures=True)
            context.workspace.stop_processes()


def main() -> int:
    arguments = parse_arguments()
    soak = soak_length()
    results = BUILD / "results" / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    results.mkdir(parents=True)
    summary = Summary(results)
    with Workspace() as workspace:
        context = Context(
            workspace,
            copy_checkout(workspace),
            only=arguments.only,
            leaves=arguments.leaf,
            soak_length=soak,
            timeout=arguments.timeout or (None if soak or arguments.valgrind else DEFAULT_TIMEOUT),
            under_valgrind=arguments.valgrind,
            suppressions=arguments.suppressions,
        )
        run_suites(context, arguments.suites, arguments.jobs, summary)
        if arguments.accept:
            sql.accept(context, results)
    return summary.close()


if __name__ == "__main__":
    run_main(main)
