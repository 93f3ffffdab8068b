"""Counts the results of a program that speaks the Test Anything Protocol."""

import re

from runner.context import Tally, head, tail
from sandbox.workspace import Finished

RESULT = re.compile(r"^(not )?ok\b(.*)((?:\n\s*#.*|\n$)*)", re.MULTILINE)
# A test's name escapes its own number signs.
DIRECTIVE = re.compile(r"(?<!\\)#\s*(skip|todo\b).*", re.IGNORECASE)
PLAN = re.compile(r"^1\.\.(\d+)(.*)", re.MULTILINE)


def count(name: str, finished: Finished, tally: Tally) -> None:
    results = list(RESULT.finditer(finished.output))
    failures_before = len(tally.failures)
    for result in results:
        directive = DIRECTIVE.search(result[2])
        if result[1] and not (directive and directive[1].lower() == "todo"):
            tally.failures.append(f"{name}: {head(result[0])}")
        elif directive:
            tally.skips.append(f"{name} {directive[0]}")
        else:
            tally.passed += 1

    plan = PLAN.search(finished.output)
    complete = plan is not None and int(plan[1]) == len(results)
    if not complete or (finished.status != 0 and len(tally.failures) == failures_before):
        tally.failures.append(
            f"{name}: exit status {finished.status} after {len(results)} tests, "
            f"plan {plan[0] if plan else 'missing'}\n{tail(finished.output, 20)}"
        )
    elif plan and not results:
        tally.skips.append(name + plan[2])
