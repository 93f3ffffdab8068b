"""The suites that run on a server of ours, one for each leaf kind: regress, isolation, pgtap."""

import contextlib
import functools
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from runner import tap, valgrind
from runner.context import Context, Job, Tally, head, tail
from sandbox import CHECKOUT
from sandbox.server import PSQL, Server

# Runs test files on a server, with a directory for their logs.
Run = Callable[[list[Path], Server, Path], Tally]

DATABASE = "contrib_regression"
SETTINGS = {"fsync": "off", "log_line_prefix": "%m [%p] %a "}
CRASH = re.compile(
    r"^.*(?:was terminated by signal|TRAP:|PANIC:|Assertion .* failed).*(?:\n.*DETAIL:.*)?", re.M
)


@dataclass(frozen=True)
class Comparison:
    """A suite whose tests pass if their output equals a file in DIRECTORY/expected."""

    name: str
    driver: str
    directory: str
    pattern: str
    # Sets up the database for tests that cannot include a file themselves.
    prelude: str | None = None


REGRESS = Comparison("regress", "regress/pg_regress", ".", "sql/*.sql")
ISOLATION = Comparison(
    "isolation",
    "isolation/pg_isolation_regress",
    "test/isolation",
    "test/isolation/specs/*.spec",
    prelude="test/isolation/prelude.sql",
)


def regress(context: Context) -> list[Job]:
    return _comparison_jobs(context, REGRESS)


def isolation(context: Context) -> list[Job]:
    return _comparison_jobs(context, ISOLATION)


def pgtap(context: Context) -> list[Job]:
    files = context.select("test/pgtap/*.sql")
    if not files:
        return []
    context.installation.add_pgtap()
    return _for_each_leaf(context, "pgtap", files, functools.partial(_run_pgtap, context))


def accept(context: Context, results: Path) -> None:
    """Make the output of this run the expected output, where the leaf kinds agree on it."""
    for suite in (REGRESS, ISOLATION):
        for test in context.select(suite.pattern):
            name = f"{test.stem}.out"
            outputs = {file.read_bytes() for file in results.glob(f"{suite.name}-*/results/{name}")}
            expected = CHECKOUT / suite.directory / "expected" / name
            if len(outputs) > 1:
                print(f"Not accepted: {test} gives different output for each leaf kind")
            elif outputs and not (expected.exists() and expected.read_bytes() in outputs):
                expected.parent.mkdir(exist_ok=True)
                expected.write_bytes(outputs.pop())
                print(f"Wrote {expected.relative_to(CHECKOUT)}: read it before you commit it")


def _for_each_leaf(context: Context, suite: str, files: list[Path], run: Run) -> list[Job]:
    installation = context.installation

    def on_new_server(leaf: str, chosen: list[Path], logs: Path) -> Tally:
        with context.workspace.scratch_directory(logs.name) as home:
            with Server(installation, home, SETTINGS) as server:
                server.environment["PGOPTIONS"] = f"-c learned_dict_test.leaf={leaf}"
                tally = run(chosen, server, logs)
                with contextlib.suppress(OSError):
                    context.meter.add_running(server.pid())
            shutil.copyfile(server.log, logs / "server.log")
            crashes = CRASH.findall(server.log.read_text(errors="replace"))
            if crashes:
                tally.failures.append("the server crashed:\n" + head("\n".join(crashes)))
            tally.failures += valgrind.reports(home)
        return tally

    return [
        Job(f"{suite}-{leaf}", functools.partial(on_new_server, leaf, chosen))
        for leaf in context.leaves
        if (chosen := [file for file in files if leaf in context.leaves_for(file)])
    ]


def _comparison_jobs(context: Context, suite: Comparison) -> list[Job]:
    files = context.select(suite.pattern)
    if not files:
        return []
    # The driver gives up at a test that has no expected output; let just that test fail.
    expected = context.tree / suite.directory / "expected"
    expected.mkdir(exist_ok=True)
    for file in files:
        (expected / f"{file.stem}.out").touch()
    return _for_each_leaf(context, suite.name, files, functools.partial(_compare, context, suite))


def _compare(
    context: Context, suite: Comparison, files: list[Path], server: Server, logs: Path
) -> Tally:
    tests = [file.stem for file in files]
    if suite.prelude:
        server.run(["createdb", DATABASE], check=True)
        server.run([*PSQL, "-d", DATABASE, "-f", suite.prelude], cwd=context.tree, check=True)
    finished = server.run(
        [
            context.installation.test_tools / suite.driver,
            f"--bindir={context.installation.bindir}",
            f"--inputdir={suite.directory}",
            f"--outputdir={server.home}",
            f"--dbname={DATABASE}",
            "--use-existing" if suite.prelude else "--load-extension=learned_dict",
            *tests,
        ],
        cwd=context.tree,
        timeout=context.timeout,
    )
    (logs / "output.log").write_text(finished.output)
    if (server.home / "results").exists():
        shutil.copytree(server.home / "results", logs / "results")
    diffs = []
    if (server.home / "regression.diffs").exists():
        kept = Path(shutil.copyfile(server.home / "regression.diffs", logs / "regression.diffs"))
        diffs = re.split(r"^diff ", kept.read_text(errors="replace"), flags=re.MULTILINE)

    tally = Tally()
    for test in tests:
        # PostgreSQL 15 prints the first form, later versions the second.
        name = re.escape(test)
        if re.search(rf"^(test {name} +\.\.\. ok|ok \d+ +- {name}) ", finished.output, re.M):
            tally.passed += 1
            continue
        actual = (logs / "results" / f"{test}.out").relative_to(CHECKOUT)
        diff = next((each for each in diffs if f"/results/{test}.out" in head(each, 1)), None)
        detail = head(diff.split("\n", 3)[-1]) if diff else tail(finished.output, 8)
        tally.failures.append(f"{test}: its output is in {actual}\n{detail}")
    if finished.status != 0 and not tally.failures:
        tally.failures.append(tail(finished.output))
    return tally


def _run_pgtap(context: Context, files: list[Path], server: Server, logs: Path) -> Tally:
    server.sql("CREATE EXTENSION learned_dict; CREATE EXTENSION pgtap", "template1")
    tally = Tally()
    for file in files:
        server.run(["createdb", f"pgtap_{file.stem}"], check=True)
        finished = server.run(
            [*PSQL, "-d", f"pgtap_{file.stem}", "-f", file],
            cwd=context.tree,
            timeout=context.timeout,
        )
        (logs / f"{file.stem}.log").write_text(finished.output)
        tap.count(file.stem, finished, tally)
        if server.run(["pg_isready"]).status != 0:
            server.restart({})
    return tally
