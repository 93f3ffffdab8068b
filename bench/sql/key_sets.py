"""The keys to load: generated, or read from a file in SOSD's format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sandbox import Failure
from shapes import INT8, Keys, Shape

LARGEST = 2**63 - 1
SEED = 1


@dataclass(frozen=True)
class KeySet:
    name: str
    origin: str
    sorted_keys: Keys
    shuffled: bool = True
    # A pgbench expression for a random key of the set, where there is one.
    formula: str | None = None
    shape: Shape = INT8
    # For a set with a history: the loaded keys in their order, then those that come later.
    arrivals: Keys | None = None

    @property
    def title(self) -> str:
        order = "in order" if self.arrivals is None else "in order of time"
        order = "shuffled" if self.shuffled else order
        return f"{self.name} ({self.origin}), {len(self.sorted_keys):,} rows, {order}"

    def in_load_order(self) -> Keys:
        if self.arrivals is not None:
            return self.arrivals[: len(self.sorted_keys)]
        if self.shuffled:
            return np.random.default_rng(SEED).permutation(self.sorted_keys)
        return self.sorted_keys


def uniform(rows: int) -> KeySet:
    """Hashes of 1 to rows, so that pgbench can compute them too."""
    keys = np.sort(murmur2(np.arange(1, rows + 1, dtype=np.uint64)).view(np.int64))
    return KeySet("uniform", "generated", keys, formula=f"hash_murmur2(random(1, {rows}), 0)")


def serial(rows: int) -> KeySet:
    keys = np.arange(1, rows + 1, dtype=np.int64)
    return KeySet("serial", "generated", keys, shuffled=False, formula=f"random(1, {rows})")


def foreign_keys(rows: int, parents: int) -> KeySet:
    keys = np.sort(np.random.default_rng(SEED).integers(1, parents + 1, rows))
    return KeySet(f"{parents:,} parents", "generated", keys)


def face(rows: int) -> KeySet:
    """Like SOSD's face: near-uniform up to 7.7e10 but bursty, with 21 outliers up to 2^64 - 1."""
    outliers, burst = min(21, rows), 300
    random = np.random.default_rng(SEED)
    body = rows - outliers
    burst_gaps = np.repeat(random.exponential(7.7e10 / rows, body // burst + 1), burst)[:body]
    gaps = (random.exponential(burst_gaps) + 1).astype(np.uint64)
    far = np.sort(random.integers(2**40, 2**64 - 1, outliers, dtype=np.uint64))
    far[-1] = 2**64 - 1
    keys = _signed(np.concatenate([np.cumsum(gaps), far]))
    return KeySet("face", "generated stand-in", keys)


GENERATORS: dict[str, Callable[[int], KeySet]] = {
    "uniform": uniform,
    "serial": serial,
    "face": face,
}


def read_sosd(path: Path, at_most: int | None) -> KeySet:
    """A little-endian uint64 count, then the sorted keys; a random sample if they are too many."""
    width = 4 if path.name.endswith("uint32") else 8
    try:
        size = path.stat().st_size
        with open(path, "rb") as file:
            count = int.from_bytes(file.read(8), "little")
            if size < 8 + count * width:
                raise Failure(f"{path} is truncated: {size:,} bytes cannot hold {count:,} keys")
            if size > 8 + count * width:
                raise Failure(f"{path} is not in SOSD's format: bytes follow its {count:,} keys")
            keys = np.frombuffer(file.read(), dtype=f"<u{width}").astype(np.uint64, copy=False)
    except OSError as error:
        raise Failure(f"cannot read {path}: {error.strerror}") from error
    if count == 0:
        raise Failure(f"{path} holds no keys")
    descents = np.flatnonzero(keys[1:] < keys[:-1])
    if len(descents) > 0:
        raise Failure(f"{path} is not sorted: key {descents[0] + 2:,} is less than the one before")

    origin, signed = "file", _signed(keys)
    if at_most is not None and count > at_most:
        origin = f"sample of a file of {count:,}"
        signed = signed[np.sort(np.random.default_rng(SEED).choice(count, at_most, replace=False))]
    return KeySet(path.name.removesuffix(f"_uint{8 * width}"), origin, signed)


def murmur2(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The 64-bit MurmurHash2 of each word, with a seed of 0."""
    factor = 0xC6A4A7935BD1E995

    def mix(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
        product = values * np.uint64(factor)
        return product ^ (product >> np.uint64(47))

    return mix(mix((mix(words) * np.uint64(factor)) ^ np.uint64(8 * factor % 2**64)))


def _signed(sorted_keys: NDArray[np.uint64]) -> Keys:
    """Flipping the sign bit keeps the order and the gaps of keys that do not all fit in int8."""
    if int(sorted_keys[-1]) > LARGEST:
        sorted_keys = sorted_keys ^ np.uint64(2**63)
    return sorted_keys.view(np.int64)
