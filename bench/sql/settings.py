"""The server's settings where they differ from PostgreSQL's defaults."""

import os

from sandbox import baseline

# A row, its index entry and the rows that the write works add: without the key, and for its bytes.
BYTES_PER_ROW = 76
BYTES_PER_KEY_BYTE = 3
# Of a long key of the text work.
TEXT_BYTES = 80
# All the tables and indexes of the works on whole queries.
QUERY_BYTES_PER_ROW = 640

SWITCHES = tuple(
    f"enable_{node}" for node in ("aggregate", "count", "distinct", "join", "merge", "offset")
)
NODES_OFF = {f"learned_dict.{name}": "off" for name in SWITCHES}

# None of these bears on a query's plan.
COMMON = {
    "maintenance_work_mem": "1GB",
    "temp_buffers": "256MB",
    # WAL is written in full, but nothing waits for the disk and nothing starts by itself.
    "fsync": "off",
    "synchronous_commit": "off",
    "wal_init_zero": "off",
    "max_wal_size": "16GB",
    "checkpoint_timeout": "1d",
    "autovacuum": "off",
    "client_min_messages": "warning",
}
# Every index gets the same plan: a nested loop over a scan of the index, in one process.
PLAIN_PLANS = {
    "jit": "off",
    "max_parallel_workers_per_gather": "0",
    "enable_seqscan": "off",
    "enable_bitmapscan": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "enable_material": "off",
    "enable_memoize": "off",
    **NODES_OFF,
}


def memory_bytes() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def for_tables(tables: int, rows: int, key_bytes: int = 8) -> dict[str, str]:
    row_bytes = BYTES_PER_ROW + key_bytes * BYTES_PER_KEY_BYTE
    return _buffers_for(tables * rows * row_bytes) | COMMON | PLAIN_PLANS


def for_aging(tables: int) -> dict[str, str]:
    # An entry is seen to be dead only once the commit is flushed, which would otherwise be a race.
    return for_tables(tables, 2_000_000) | {"synchronous_commit": "on"}


def for_queries(rows: int) -> dict[str, str]:
    unlogged_loads = {"wal_level": "minimal", "max_wal_senders": "0"}
    return _buffers_for(rows * QUERY_BYTES_PER_ROW) | COMMON | unlogged_loads


def baseline_nodes_off(revision: str | None) -> dict[str, str]:
    """Only the switches that it has: a module warns of any other as it loads."""
    if not revision:
        return {}
    source = b"".join(baseline.sources(baseline.resolve(revision)).values())
    names = (f"{baseline.EXTENSION}.{name}" for name in SWITCHES)
    return {name: "off" for name in names if f'"{name}"'.encode() in source}


def _buffers_for(data_bytes: int) -> dict[str, str]:
    """Shared buffers hold every table and index, if half of the memory allows it."""
    return {"shared_buffers": f"{min(128 * 2**20 + data_bytes, memory_bytes() // 2) // 2**20}MB"}
