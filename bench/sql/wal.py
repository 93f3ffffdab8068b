"""The WAL that indexes write, apart from the table's."""

import contextlib
from collections.abc import Iterator

from session import Session

# A record that names no block counts too, so no other index may be written meanwhile.
INDEX_RECORDS = "^(Btree/|Generic/|XLOG/FPI$)"


@contextlib.contextmanager
def page_images(session: Session, wanted: bool) -> Iterator[None]:
    before = session.run("SHOW full_page_writes").text == "on"
    _set_page_images(session, wanted)
    yield
    _set_page_images(session, before)


def index_bytes(session: Session, statements: str) -> int:
    """Runs the statements after a checkpoint."""
    start = session.run("CHECKPOINT; SELECT pg_current_wal_insert_lsn()").text
    session.run(statements)
    # Only flushed records can be read, and this commit flushes them.
    session.run(
        "BEGIN; SET LOCAL synchronous_commit = on;"
        "SELECT pg_logical_emit_message(true, 'flush', ''); COMMIT"
    )
    return session.number(
        "SELECT coalesce(sum(combined_size), 0)"
        f" FROM pg_get_wal_stats('{start}', pg_current_wal_flush_lsn(), true)"
        f""" WHERE "resource_manager/record_type" ~ '{INDEX_RECORDS}'"""
    )


def _set_page_images(session: Session, wanted: bool) -> None:
    session.run(f"ALTER SYSTEM SET full_page_writes = {wanted}; SELECT pg_reload_conf()")
    # The checkpointer puts the change into effect, and this session hears of it, in their own time.
    while session.run(
        f"CHECKPOINT; SELECT full_page_writes = {wanted}"
        f" AND current_setting('full_page_writes')::bool = {wanted} FROM pg_control_checkpoint()"
    ).text != "t":
        pass
