"""The suites that need no server: unit, sanitize and fuzz. Each source file is one program."""

import functools
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from runner.context import Context, Job, Tally, head, tail
from sandbox import BUILD, CHECKOUT
from sandbox.build import CORES, locked

SANITIZER_ENVIRONMENT = {"UBSAN_OPTIONS": "print_stacktrace=1"}
GTEST_CASE = re.compile(r"^\[ RUN +\].*?^\[ +(OK|FAILED|SKIPPED) +\].*?$", re.MULTILINE | re.DOTALL)

FUZZ_RUNS = 20_000
SOAK_FUZZ_RUNS = 2_000_000
# Room for a whole page and the operations to try on it.
FUZZ_INPUT_BYTES = 16_384


def unit(context: Context) -> list[Job]:
    return _jobs(context, "unit", "test/unit/*.cpp", _run_googletest)


def sanitize(context: Context) -> list[Job]:
    return _jobs(context, "sanitize", "test/unit/*.cpp", _run_googletest)


def fuzz(context: Context) -> list[Job]:
    return _jobs(context, "fuzz", "test/fuzz/*.cpp", _run_fuzzer)


def _jobs(
    context: Context, suite: str, pattern: str, run: Callable[[Context, Path, Path], Tally]
) -> list[Job]:
    targets = [f"build/test/{suite}/{source.stem}" for source in context.select(pattern)]
    if not targets:
        return []
    print(f"Building the {suite} tests", flush=True)
    programs = context.workspace.private_directory(suite)
    jobs = []
    with locked(BUILD / "test" / suite):
        built = context.workspace.run(["make", "-sk", f"-j{CORES}", *targets], cwd=CHECKOUT)
        for target in targets:
            name = f"{suite}-{Path(target).name}"
            if built.status and context.workspace.run(["make", "-q", target], cwd=CHECKOUT).status:
                jobs.append(Job(name, functools.partial(_report_build_failure, built.output)))
            else:
                # A copy, because another run may relink the original.
                program = Path(shutil.copy(CHECKOUT / target, programs))
                jobs.append(Job(name, functools.partial(run, context, program)))
    return jobs


def _report_build_failure(output: str, logs: Path) -> Tally:
    (logs / "build.log").write_text(output)
    return Tally(failures=[f"did not build:\n{head(output)}"])


def _run_googletest(context: Context, program: Path, logs: Path) -> Tally:
    finished = context.workspace.run(
        [program, "--gtest_color=no"],
        cwd=CHECKOUT,
        env=SANITIZER_ENVIRONMENT,
        timeout=context.timeout,
    )
    (logs / "output.log").write_text(finished.output)
    cases = list(GTEST_CASE.finditer(finished.output))
    tally = Tally(
        passed=sum(case[1] == "OK" for case in cases),
        failures=[head(case[0]) for case in cases if case[1] == "FAILED"],
    )
    if not tally.failures and (finished.status != 0 or "[  PASSED  ]" not in finished.output):
        rest = finished.output[cases[-1].end() if cases else 0:]
        tally.failures.append(f"ended with status {finished.status}:\n{head(rest)}")
    return tally


def _run_fuzzer(context: Context, program: Path, logs: Path) -> Tally:
    finished = context.workspace.run(
        [
            program,
            "-seed=1",
            f"-runs={SOAK_FUZZ_RUNS if context.soak else FUZZ_RUNS}",
            f"-max_len={FUZZ_INPUT_BYTES}",
            "-len_control=0",
            "-timeout=30",
            "-verbosity=0",
            f"-artifact_prefix={logs}/",
        ],
        cwd=CHECKOUT,
        env=SANITIZER_ENVIRONMENT,
        timeout=context.timeout,
    )
    (logs / "output.log").write_text(finished.output)
    return Tally(failures=[tail(finished.output, 60)]) if finished.status else Tally(passed=1)
