"""The suites that need no server: unit, sanitize and fuzz. A job builds and runs one program."""

import functools
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from runner.context import Context, Job, Tally, head, tail
from sandbox import BUILD, CHECKOUT
from sandbox.build import locked
from sandbox.workspace import Finished

# Runs a program, with a directory for its logs.
Run = Callable[[Context, Path, Path], Tally]

SANITIZER_ENVIRONMENT = {"UBSAN_OPTIONS": "print_stacktrace=1"}
GTEST_CASE = re.compile(r"^\[ RUN +\].*?^\[ +(OK|FAILED|SKIPPED) +\].*?$", re.MULTILINE | re.DOTALL)
GTEST_DISABLED = re.compile(r"YOU HAVE (\d+) DISABLED TESTS?")

# mk/test.mk can join these into one program, `library`, which compiles in half the time.
LIBRARY_TESTS = "test/unit/library_*.cpp"

FUZZ_RUNS = 20_000
SOAK_FUZZ_RUNS = 200_000
# Room for a whole page and the operations to try on it.
FUZZ_INPUT_BYTES = 16_384


def unit(context: Context) -> list[Job]:
    return _jobs(context, "unit", "test/unit/*.cpp", _run_googletest)


def sanitize(context: Context) -> list[Job]:
    return _jobs(context, "sanitize", "test/unit/*.cpp", _run_googletest)


def fuzz(context: Context) -> list[Job]:
    return _jobs(context, "fuzz", "test/fuzz/*.cpp", _run_fuzzer)


def count(finished: Finished) -> Tally:
    """The results in a GoogleTest program's output."""
    cases = list(GTEST_CASE.finditer(finished.output))
    disabled = GTEST_DISABLED.search(finished.output)
    tally = Tally(
        passed=sum(case[1] == "OK" for case in cases),
        failures=[head(case[0]) for case in cases if case[1] == "FAILED"],
        skips=[tail(case[0], 2) for case in cases if case[1] == "SKIPPED"],
    )
    if disabled:
        tally.skips += [disabled[0]] * int(disabled[1])
    if not tally.failures and (finished.status != 0 or "[  PASSED  ]" not in finished.output):
        rest = finished.output[cases[-1].end() if cases else 0:]
        tally.failures.append(f"ended with status {finished.status}:\n{head(rest)}")
    return tally


def _jobs(context: Context, suite: str, pattern: str, run: Run) -> list[Job]:
    names = [source.stem for source in context.select(pattern)]
    library = {source.stem for source in CHECKOUT.glob(LIBRARY_TESTS)}
    if library.issubset(names):
        names = ["library", *(name for name in names if name not in library)]
    return [
        Job(f"{suite}-{name}", functools.partial(_build_and_run, context, suite, name, run))
        for name in names
    ]


def _build_and_run(context: Context, suite: str, name: str, run: Run, logs: Path) -> Tally:
    target = BUILD / "test" / suite / name
    with locked(BUILD / "test" / "locks" / logs.name):
        built = context.run(["make", "-s", target.relative_to(CHECKOUT)], cwd=CHECKOUT, env={})
        if built.status != 0:
            (logs / "build.log").write_text(built.output)
            return Tally(failures=[f"did not build:\n{head(built.output)}"])
        # A copy, because another run may relink the original.
        program = Path(shutil.copy(target, context.workspace.path / logs.name))
    return run(context, program, logs)


def _run_googletest(context: Context, program: Path, logs: Path) -> Tally:
    finished = context.run([program, "--gtest_color=no"], cwd=CHECKOUT, env=SANITIZER_ENVIRONMENT)
    (logs / "output.log").write_text(finished.output)
    return count(finished)


def _run_fuzzer(context: Context, program: Path, logs: Path) -> Tally:
    finished = context.run(
        [
            program,
            "-seed=1",
            f"-runs={max(FUZZ_RUNS, round(SOAK_FUZZ_RUNS * context.soak_length))}",
            f"-max_len={FUZZ_INPUT_BYTES}",
            "-len_control=0",
            "-timeout=30",
            "-verbosity=0",
            f"-artifact_prefix={logs}/",
        ],
        cwd=CHECKOUT,
        env=SANITIZER_ENVIRONMENT,
    )
    (logs / "output.log").write_text(finished.output)
    return Tally(failures=[tail(finished.output, 60)]) if finished.status else Tally(passed=1)
