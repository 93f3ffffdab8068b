"""What a run prints: a line for each job, and the totals."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from runner.context import Tally, head

FAILURES_SHOWN = 5


@dataclass(frozen=True)
class Outcome:
    name: str
    tally: Tally
    seconds: float = 0
    processor_seconds: float = 0


class Summary:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.passed = 0
        self.failed: dict[str, int] = {}
        self.skipped: dict[str, int] = {}

    def add(self, outcome: Outcome) -> None:
        name, tally = outcome.name, outcome.tally
        verdict = "FAIL" if tally.failures else "skip" if tally.skips and not tally.passed else "ok"
        print(
            f"{verdict:4} {name:40} {tally.passed:5} ok {outcome.seconds:7.1f} s "
            f"{outcome.processor_seconds:7.1f} s of CPU"
        )
        self.passed += tally.passed
        if tally.skips:
            self.skipped[name] = len(tally.skips)
        if tally.failures:
            self.failed[name] = len(tally.failures)
            (self.results / f"{name}.failures").write_text("\n\n".join(tally.failures))
        for detail in (*dict.fromkeys(tally.skips), *tally.failures[:FAILURES_SHOWN]):
            print("     " + head(detail, 60).replace("\n", "\n     "))
        print(end="", flush=True)

    def close(self) -> int:
        if self.failed:
            print(f"Failed: {' '.join(self.failed)}")
            print(f"Logs and diffs: {os.path.relpath(self.results)}")
        else:
            shutil.rmtree(self.results)
        if self.skipped:
            print(f"{sum(self.skipped.values())} skipped, in {' '.join(self.skipped)}")
        print(f"{self.passed} passed, {sum(self.failed.values())} failed")
        return 1 if self.failed else 0
