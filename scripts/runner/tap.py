"""Counts the results of a program that speaks the Test Anything Protocol."""

import re

from runner.context import Tally, head, tail
from sandbox.workspace import Finished

RESULT = re.compile(r"^(not )?ok\b(.*)((?:\n\s*#.*|\n$)*)", re.MULTILINE)
PLAN = re.compile(r"^1\.\.(\d+)", re.MULTILINE)


def count(name: str, finished: Finished, tally: Tally) -> None:
    results = list(RESULT.finditer(finished.output))
    failed = [result for result in results if result[1] and "# TODO" not in result[2]]
    tally.passed += len(results) - len(failed)
    tally.failures += [f"{name}: {head(result[0])}" for result in failed]

    plan = PLAN.search(finished.output)
    complete = plan is not None and int(plan[1]) == len(results)
    if not complete or (finished.status != 0 and not failed):
        tally.failures.append(
            f"{name}: exit status {finished.status} after {len(results)} tests, "
            f"plan {plan[0] if plan else 'missing'}\n{tail(finished.output, 20)}"
        )
