"""Loads tables through files in COPY's binary format."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from session import Session
from shapes import BINARY_FORMATS

HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
TRAILER = b"\xff\xff"
CHUNK_ROWS = 1_000_000


@contextlib.contextmanager
def copy_file(
    directory: Path, types: Sequence[str], columns: Sequence[NDArray[Any]]
) -> Iterator[Path]:
    formats = [np.dtype(BINARY_FORMATS[each]) for each in types]
    layout: list[tuple[str, DTypeLike]] = [("n", ">i2")]
    for column, value in enumerate(formats):
        layout += [(f"size{column}", ">i4"), (f"value{column}", value)]
    path = directory / "rows.copy"
    with open(path, "wb") as file:
        file.write(HEADER)
        for start in range(0, len(columns[0]), CHUNK_ROWS):
            chunk = [values[start:start + CHUNK_ROWS] for values in columns]
            rows = np.empty(len(chunk[0]), dtype=layout)
            rows["n"] = len(formats)
            for column, values in enumerate(chunk):
                rows[f"size{column}"], rows[f"value{column}"] = formats[column].itemsize, values
            file.write(rows.tobytes())
        file.write(TRAILER)
    yield path
    path.unlink()


def load_frozen(
    session: Session, table: str, columns: str, file: Path, form: str = "binary"
) -> None:
    """FREEZE marks the pages all-visible as it fills them."""
    session.run(
        f"BEGIN; CREATE TABLE {table} ({columns});"
        f"COPY {table} FROM '{file}' (FORMAT {form}, FREEZE, ENCODING 'UTF8');"
        f"COMMIT; VACUUM (ANALYZE) {table}"
    )
