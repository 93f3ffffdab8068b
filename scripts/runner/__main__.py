"""Build and run the test suites, and close with the line "N passed, N failed"."""

import argparse
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from runner import native, packages, recovery, sql
from runner.context import Context, Job, Tally, head
from sandbox import BUILD, CHECKOUT, Failure
from sandbox.build import CORES
from sandbox.cli import at_least, run_main
from sandbox.workspace import Workspace

# The longest jobs come first, so that the cores finish together.
SUITES = {
    "regress": sql.regress,
    "recovery": recovery.recovery,
    "isolation": sql.isolation,
    "pgtap": sql.pgtap,
    "sanitize": native.sanitize,
    "fuzz": native.fuzz,
    "packages": packages.packages,
    "unit": native.unit,
}
LEAVES = ["bfe", "splay"]
DEFAULT_TIMEOUT = 900
FAILURES_SHOWN = 5


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make test", description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES))
    parser.add_argument("--only", nargs="+", default=[], help="file names, less the extension")
    parser.add_argument("--leaf", nargs="+", default=LEAVES, choices=LEAVES)
    parser.add_argument("--jobs", type=at_least(1), default=CORES)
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


class Summary:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.passed = 0
        self.failed: dict[str, int] = {}

    def add(self, name: str, tally: Tally, seconds: float) -> None:
        verdict = "FAIL" if tally.failures else "ok"
        print(f"{verdict:4} {name:44} {tally.passed:5} ok {seconds:7.1f} s", flush=True)
        self.passed += tally.passed
        if not tally.failures:
            return
        self.failed[name] = len(tally.failures)
        (self.results / f"{name}.failures").write_text("\n\n".join(tally.failures))
        for failure in tally.failures[:FAILURES_SHOWN]:
            print("     " + head(failure, 60).replace("\n", "\n     "), flush=True)

    def close(self) -> int:
        if self.failed:
            print(f"Failed: {' '.join(self.failed)}")
            print(f"Logs and diffs: {self.results.relative_to(CHECKOUT)}")
        else:
            shutil.rmtree(self.results)
        print(f"{self.passed} passed, {sum(self.failed.values())} failed")
        return 1 if self.failed else 0


def run_job(job: Job, results: Path) -> tuple[str, Tally, float]:
    started = time.monotonic()
    logs = results / job.name
    logs.mkdir()
    try:
        tally = job.run(logs)
    except (Failure, OSError) as error:
        tally = Tally(failures=[str(error)])
    return job.name, tally, time.monotonic() - started


def run_suites(context: Context, suites: list[str], workers: int, summary: Summary) -> None:
    jobs: list[Job] = []
    for name, prepare in SUITES.items():
        try:
            jobs += prepare(context) if name in suites else []
        except (Failure, OSError) as error:
            summary.add(name, Tally(failures=[str(error)]), 0)
    if not jobs and not summary.failed:
        summary.add("selection", Tally(failures=["no test matches SUITES and ONLY"]), 0)

    with ThreadPoolExecutor(workers) as pool:
        try:
            for done in as_completed([pool.submit(run_job, job, summary.results) for job in jobs]):
                summary.add(*done.result())
        finally:
            # After an interrupt the pool would otherwise wait for its jobs.
            pool.shutdown(wait=False, cancel_futures=True)
            context.workspace.stop_processes()


def main() -> int:
    arguments = parse_arguments()
    soak = os.environ.get("LEARNED_DICT_SOAK") == "1"
    results = BUILD / "results" / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    results.mkdir(parents=True)
    summary = Summary(results)
    with Workspace() as workspace:
        context = Context(
            workspace,
            only=arguments.only,
            leaves=arguments.leaf,
            soak=soak,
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
