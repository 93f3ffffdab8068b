"""Tables with the same rows in the same order, one for each index."""

import contextlib
import copy
import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from copy_file import copy_file, load_frozen
from indexes import Index
from key_sets import SEED, KeySet
from oracle import VALUE_MASK, Oracle, Ranges
from sandbox import baseline
from sandbox.installation import Installation
from sandbox.server import Server
from session import Session
from shapes import Keys


class Twins:
    def __init__(self, server: Server, key_set: KeySet, indexes: list[Index]) -> None:
        self.server = server
        self.key_set = key_set
        self.shape = key_set.shape
        self.indexes = [dataclasses.replace(each, shape=self.shape) for each in indexes]
        self.rows = len(key_set.sorted_keys)
        self.oracle = Oracle(key_set.sorted_keys)
        self.random = np.random.default_rng(SEED + 1)
        self.session = Session(server)
        self._indexes_are_new = False
        self._buffers_are_warm = False

    def load(self, empty: bool = False) -> None:
        keys = self.key_set.sorted_keys[:0] if empty else self.key_set.in_load_order()
        columns = self.shape.declare(self.shape.columns)
        with self._copy_file(keys, keys & VALUE_MASK) as file:
            for index in self.indexes:
                load_frozen(self.session, index.table, f"{columns}, v int8", file)
                self.session.run(f"SELECT pg_prewarm('{index.table}')")

    def build(self, index: Index) -> float:
        """Build an index anew; return the seconds that took."""
        self.session.run(f"DROP INDEX IF EXISTS {index.relation}; CHECKPOINT")
        self._buffers_are_warm = False
        return self.session.run(index.definition).seconds

    def note_built(self) -> None:
        self._indexes_are_new = True

    def note_written(self) -> None:
        self._indexes_are_new = False

    def prepare(self, new_indexes: bool = True) -> None:
        """See that the indexes exist, unworn by writes if asked, and that all is in buffers."""
        missing = self.session.run(f"SELECT to_regclass('{self.indexes[0].relation}')").text == ""
        if missing or (new_indexes and not self._indexes_are_new):
            for index in self.indexes:
                self.vacuum(index)
                self.build(index)
            self.note_built()
        if not self._buffers_are_warm:
            for index in self.indexes:
                self.session.run(
                    f"SELECT pg_prewarm('{index.table}'), pg_prewarm('{index.relation}')"
                )
            self._buffers_are_warm = True

    def vacuum(self, index: Index) -> None:
        # A page is marked all-visible only once its rows' commits are flushed.
        self.session.run(f"CHECKPOINT; VACUUM (INDEX_CLEANUP on) {index.table}")

    def size(self, index: Index) -> int:
        return self.session.number(f"SELECT pg_relation_size('{index.relation}')")

    @contextlib.contextmanager
    def copied(self, indexes: list[Index]) -> Iterator["Twins"]:
        """These tables as they are now, with new indexes, to take turns with after writes."""
        copies = copy.copy(self)
        copies.indexes = [dataclasses.replace(each, name=f"{each.name}_copy") for each in indexes]
        for original, index in zip(indexes, copies.indexes):
            self.session.run(f"CREATE TABLE {index.table} AS TABLE {original.table}")
            self.vacuum(index)
            self.session.run(f"{index.definition}; SELECT pg_prewarm('{index.relation}')")
        yield copies
        for index in copies.indexes:
            self.session.run(f"DROP TABLE {index.table}")

    def restart(self, overrides: Mapping[str, str], as_standby: bool = False) -> None:
        self.session.close()
        self.server.restart(overrides, as_standby)
        self.session = Session(self.server)
        self._buffers_are_warm = False

    def stage(self, ranges: Ranges, session: Session | None = None) -> None:
        """Fill batch(low, high), a temporary table, which takes no shared buffer and no WAL.
        Low has the key's columns; high is always the oracle's int8."""
        columns = self.shape.declare(self.shape.batch_columns)
        with self._copy_file(ranges.low, ranges.high) as file:
            (session or self.session).run(
                "DROP TABLE IF EXISTS batch;"
                f"BEGIN; CREATE TEMP TABLE batch ({columns}, high int8);"
                f"COPY batch FROM '{file}' (FORMAT binary, FREEZE); COMMIT;"
                "SELECT count(*) FROM batch"
            )

    def _copy_file(self, keys: Keys, numbers: Keys) -> contextlib.AbstractContextManager[Path]:
        """The keys' columns and an int8."""
        columns = [*self.shape.values(keys), numbers]
        return copy_file(self.server.home, (*self.shape.types, "int8"), columns)


@contextlib.contextmanager
def server_for(
    installation: Installation, indexes: list[Index], settings: Mapping[str, str]
) -> Iterator[Server]:
    extensions = ["learned_dict", "pg_prewarm", "pg_walinspect"]
    if any(index.method == baseline.METHOD for index in indexes):
        extensions.append(baseline.EXTENSION)
    with installation.workspace.scratch_directory("server") as home:
        with Server(installation, home, settings) as server:
            server.sql("".join(f"CREATE EXTENSION {name};" for name in extensions))
            yield server


@contextlib.contextmanager
def loaded_twins(
    installation: Installation, key_set: KeySet, indexes: list[Index], settings: Mapping[str, str]
) -> Iterator[Twins]:
    """Twin tables on a server of their own."""
    with server_for(installation, indexes, settings) as server:
        twins = Twins(server, key_set, indexes)
        twins.load()
        yield twins
        twins.session.close()
