"""pgbench runs that keep their connections and take turns of one second.

A new backend spends seconds mapping shared memory and filling its caches, and the machine's speed
drifts as fast. So each run lasts for the whole measure, and is paused while another has its turn.
"""

import math
import signal
import subprocess
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from indexes import Index
from measures import in_turns
from sandbox import Failure
from sandbox.build import CORES
from sandbox.server import Server

Run = subprocess.Popen[str]

CLIENTS = 8
DAY = 86_400


def rates(
    server: Server, scripts: dict[Index, str], variables: Mapping[str, int], rounds: int, turns: int
) -> dict[Index, list[float]]:
    """Transactions a second in each round of so many turns. Clients start with the variables."""
    indexes = list(scripts)
    schedule = [index for turn in range(turns) for index in in_turns(indexes, turn)]
    with server.installation.workspace.scratch_directory("pgbench") as directory:
        runs = {
            index: _start(server, directory / index.name, script, variables)
            for index, script in scripts.items()
        }
        _take_turns(runs, schedule)  # only to warm up
        seconds_of_rounds = []
        for _ in range(rounds):
            # A default max_wal_size would ask for one about this often under writes.
            server.sql("CHECKPOINT")
            seconds_of_rounds.append(_take_turns(runs, schedule))
            schedule.reverse()
        counts = {index: _finish(run, directory / index.name) for index, run in runs.items()}
    return {
        index: [sum(counts[index][second] for second in each[index]) / turns
                for each in seconds_of_rounds]
        for index in indexes
    }


def _start(server: Server, file: Path, script: str, variables: Mapping[str, int]) -> Run:
    file.write_text(script)
    load = [f"--client={CLIENTS}", f"--jobs={CORES}", f"--time={DAY}", f"--file={file}"]
    options = ["--no-vacuum", "--protocol=prepared", "--random-seed=1"]
    options += [f"--define={name}={value}" for name, value in variables.items()]
    logging = ["--log", "--aggregate-interval=1", f"--log-prefix={file}"]
    return server.installation.workspace.spawn(
        ["pgbench", *load, *options, *logging], env=server.environment, as_server=True
    )


def _take_turns(runs: dict[Index, Run], schedule: list[Index]) -> dict[Index, list[int]]:
    """Returns the seconds of the clock that each had, since pgbench counts by those."""

    def switch_at(second: int, index: Index | None) -> None:
        time.sleep(max(0, second - time.time()))
        for each, run in runs.items():
            run.send_signal(signal.SIGCONT if each == index else signal.SIGSTOP)

    first = math.ceil(time.time())
    seconds: dict[Index, list[int]] = {index: [] for index in runs}
    for second, index in enumerate(schedule, first):
        switch_at(second, index)
        seconds[index].append(second)
    switch_at(first + len(schedule), None)
    return seconds


def _finish(run: Run, file: Path) -> Counter[int]:
    """The transactions that ended in each second."""
    # This is how --time ends a run. Other signals would lose the end of the log.
    run.send_signal(signal.SIGALRM)
    run.send_signal(signal.SIGCONT)
    output = run.communicate()[0]
    if run.returncode != 0:
        raise Failure(f"pgbench failed:\n{output}")
    counts: Counter[int] = Counter()
    for log in file.parent.glob(f"{file.name}.*"):
        for line in log.read_text().splitlines():
            second, transactions = map(int, line.split()[:2])
            counts[second] += transactions
    return counts
