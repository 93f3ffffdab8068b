"""The columns of a key. The oracle knows each key as one int8, from which its columns follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.int64]

# How COPY's binary format holds each type.
BINARY_FORMATS = {"int4": ">i4", "int8": ">i8", "timestamptz": ">i8", "uuid": "(2,)>u8"}
TABLE_COLUMNS = ("k", "k2", "k3", "k4")
BATCH_COLUMNS = ("low", "low2", "low3", "low4")


@dataclass(frozen=True)
class KeyColumns:
    types: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return TABLE_COLUMNS[: len(self.types)]

    @property
    def batch_columns(self) -> tuple[str, ...]:
        return BATCH_COLUMNS[: len(self.types)]

    @property
    def equality(self) -> str:
        return " AND ".join(map(" = ".join, zip(self.columns, self.batch_columns)))

    def declare(self, names: tuple[str, ...]) -> str:
        return ", ".join(map(" ".join, zip(names, self.types)))


@dataclass(frozen=True)
class Shape(KeyColumns):
    values: Callable[[Keys], list[NDArray[Any]]]
    # With two columns, the first is the owner, and so many low bits of a key order its rows.
    item_bits: int = 0
    # SQL for an integer that ends in the same 16 bits as the key.
    item_number: str = "k2"

    @property
    def key_bytes(self) -> int:
        return sum(np.dtype(BINARY_FORMATS[each]).itemsize for each in self.types)


INT8 = Shape(("int8",), lambda keys: [keys])
