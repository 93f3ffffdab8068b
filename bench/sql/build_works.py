"""What it costs to have the index: build time, size and memory."""

import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measures import Effort, Measure, in_turns
from queries import POINT
from read_works import probe_keys
from session import Session
from twins import Twins

SAMPLING_SECONDS = 0.005


def build(twins: Twins, effort: Effort) -> Iterator[Measure]:
    measure = Measure("Build", "s")
    for round_number in range(effort.rounds):
        for index in in_turns(twins.indexes, round_number):
            measure.add(index, twins.build(index))
    twins.note_built()
    yield measure


def size(twins: Twins, _effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    measure = Measure("Size after a build", "bytes a row")
    for index in twins.indexes:
        measure.add(index, twins.size(index) / twins.rows)
    yield measure


def memory(twins: Twins, _effort: Effort) -> Iterator[Measure]:
    twins.prepare()
    building = Measure("Peak private memory of a build", "MB", note="in one process")
    probing = Measure("Private memory after probes", "MB", note="with the table of probe keys")
    points = probe_keys(twins)
    for index in filter(POINT.suits, twins.indexes):
        with Session(twins.server) as session, ThreadPoolExecutor(1) as pool:
            status, peak = session.status_file(), 0.0
            session.run("BEGIN; SET LOCAL max_parallel_maintenance_workers = 0")
            session.run(f"DROP INDEX {index.relation}")
            running = pool.submit(session.run, index.definition)
            while not running.done():
                peak = max(peak, _private_megabytes(status))
                time.sleep(SAMPLING_SECONDS)
            running.result()
            session.run("ROLLBACK")
            building.add(index, peak)
        with Session(twins.server) as session:
            twins.stage(points, session)
            session.run(POINT.query(index))
            probing.add(index, _private_megabytes(session.status_file()))
    yield building
    yield probing


def _private_megabytes(status: Path) -> float:
    return int(re.findall(r"RssAnon:\s*(\d+)", status.read_text())[0]) / 1024
