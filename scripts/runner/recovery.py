"""The recovery suite: Perl programs that start, crash and replicate servers of their own."""

import functools
import itertools
import shutil
from pathlib import Path

from runner import tap, valgrind
from runner.context import Context, Job, Tally
from sandbox.installation import Installation
from sandbox.workspace import stop_servers

_serial_numbers = itertools.count()


def recovery(context: Context) -> list[Job]:
    shared = context.workspace.private_directory("recovery")
    return [
        Job(
            f"recovery-{file.stem}",
            functools.partial(_run, context, context.installation, shared, file),
        )
        for file in context.select("test/recovery/*.pl")
    ]


def _run(
    context: Context, installation: Installation, shared: Path, file: Path, logs: Path
) -> Tally:
    tree = context.tree
    # A short name, because the servers' sockets are below it.
    home = context.workspace.private_directory(f"tap-{next(_serial_numbers)}")
    patience = "1800" if context.under_valgrind else "180"
    environment = installation.environment(home) | {
        "PG_REGRESS": str(installation.test_tools / "regress" / "pg_regress"),
        "PG_TEST_TIMEOUT_DEFAULT": patience,
        "PGCTLTIMEOUT": patience,
        "LEARNED_DICT_LEAVES": " ".join(context.leaves_for(file)),
        "LEARNED_DICT_TEMPLATE": str(shared / "cluster"),
        # PostgreSQL 15 reads the first, later versions the other two.
        "TESTDIR": str(home),
        "TESTDATADIR": str(home / "tmp_check"),
        "TESTLOGDIR": str(home / "log"),
    }
    finished = context.run(
        ["perl", f"-I{installation.test_tools}/perl", f"-I{tree}/test/recovery/lib", tree / file],
        cwd=home,
        env=environment,
        as_server=True,
    )
    stop_servers(home)

    (logs / "output.log").write_text(finished.output)
    for log in (*home.glob("log/*"), *home.glob("tmp_check/log/*")):
        shutil.copyfile(log, logs / log.name)
    tally = Tally()
    tap.count(file.stem, finished, tally)
    tally.failures += valgrind.reports(home)
    shutil.rmtree(home, ignore_errors=True)
    return tally
