"""The suites of Python's unittest: packages, and the runner's tests of itself."""

import functools
import re
import sys
from pathlib import Path

from runner.context import Context, Job, Tally, head, tail
from sandbox.workspace import Finished

PASSED = re.compile(r" \.\.\. ok$", re.MULTILINE)
NOT_RUN = re.compile(r"^.* \.\.\. (?:skipped .*|expected failure)$", re.MULTILINE)


def packages(context: Context) -> list[Job]:
    return _jobs(context, "packages")


def runner(context: Context) -> list[Job]:
    return _jobs(context, "runner")


def count(finished: Finished) -> Tally:
    tally = Tally(
        passed=len(PASSED.findall(finished.output)),
        failures=[head(each) for each in finished.output.split("=" * 70 + "\n")[1:]],
        skips=NOT_RUN.findall(finished.output),
    )
    if finished.status != 0 and not tally.failures:
        tally.failures.append(tail(finished.output))
    return tally


def _jobs(context: Context, suite: str) -> list[Job]:
    return [
        Job(f"{suite}-{file.stem}", functools.partial(_run, context, context.tree / file))
        for file in context.select(f"test/{suite}/*_test.py")
    ]


def _run(context: Context, file: Path, logs: Path) -> Tally:
    with context.workspace.scratch_directory(logs.name) as home:
        # Never as root, so that a fault in a script cannot change this machine.
        finished = context.run(
            [sys.executable, "-B", file, "--verbose"],
            cwd=home,
            env={"HOME": str(home), "TMPDIR": str(home), "PYTHONPATH": f"{context.tree}/scripts"},
            as_server=True,
        )
    (logs / "output.log").write_text(finished.output)
    return count(finished)
