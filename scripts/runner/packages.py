"""The packages suite: scripts/install-packages on made-up machines, and the CMake package."""

import functools
import re
import sys
from pathlib import Path

from runner.context import Context, Job, Tally, head, tail


def packages(context: Context) -> list[Job]:
    return [
        Job(f"packages-{file.stem}", functools.partial(_run, context, context.tree / file))
        for file in context.select("test/packages/*_test.py")
    ]


def _run(context: Context, file: Path, logs: Path) -> Tally:
    with context.workspace.scratch_directory(logs.name) as home:
        # Never as root, so that a fault in the script cannot change this machine.
        finished = context.workspace.run(
            [sys.executable, "-B", file, "--verbose"],
            cwd=home,
            env={"HOME": str(home), "TMPDIR": str(home)},
            as_server=True,
            timeout=context.timeout,
        )
    (logs / "output.log").write_text(finished.output)
    tally = Tally(
        passed=len(re.findall(r" \.\.\. ok$", finished.output, re.MULTILINE)),
        failures=[head(each) for each in finished.output.split("=" * 70 + "\n")[1:]],
    )
    if finished.status != 0 and not tally.failures:
        tally.failures.append(tail(finished.output))
    return tally
