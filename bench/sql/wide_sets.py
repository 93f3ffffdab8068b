"""Key sets of uuids and of two columns, with the rows that each gains after it is loaded."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from key_sets import SEED, KeySet, murmur2
from sandbox import Failure
from shapes import Keys, Shape

TENANTS = 20_000
OWNERS = 40_000
ID_BITS = 40
TIME_BITS = 47
# Rows arrive at random moments from the start of 2024: so far apart on average.
UUID7_GAP_MILLISECONDS = 10
EVENT_GAP_MICROSECONDS = 1_000_000
START = np.datetime64("2024-01-01", "us")
START_IN_UNIX_MILLISECONDS = int(START.astype(np.int64)) // 1000
START_IN_SERVER_MICROSECONDS = int((START - np.datetime64("2000-01-01")).astype(np.int64))


def _uuids(upper_halves: NDArray[Any], version: int) -> NDArray[np.uint64]:
    """A hash of the upper half stands for the random bits of the lower."""
    upper = upper_halves.view(np.uint64) & ~np.uint64(0xF000) | np.uint64(version << 12)
    return np.column_stack([upper, murmur2(upper) >> np.uint64(2) | np.uint64(2**63)])


def _owner_and_time(keys: Keys) -> list[NDArray[Any]]:
    owners = _uuids(murmur2(np.arange(1, OWNERS + 1, dtype=np.uint64)), 4)
    return [owners[keys >> TIME_BITS], START_IN_SERVER_MICROSECONDS + keys % 2**TIME_BITS]


UUID4 = Shape(("uuid",), lambda keys: [_uuids(keys, 4)])
UUID7 = Shape(("uuid",), lambda keys: [_uuids(keys, 7)])
TENANT_AND_ID = Shape(("int8", "int8"), lambda keys: [keys >> ID_BITS, keys % 2**ID_BITS], ID_BITS)
OWNER_AND_TIME = Shape(
    ("uuid", "timestamptz"),
    _owner_and_time,
    TIME_BITS,
    f"(extract(epoch FROM k2 - '{START}Z') * 1000000)::int8",
)
PAIR = Shape(("int4", "int4"), lambda keys: [keys >> 32, keys % 2**32 - 2**31], 32)
OWNER_AND_FLAG = Shape(("uuid", "int4"), lambda keys: [_uuids(keys // 2, 4), keys % 2])


def uuid4(rows: int, later: int) -> KeySet:
    keys = np.random.default_rng(SEED).integers(-(2**63), 2**63, rows + later) & ~0xF000
    return _key_set("uuid4", "generated: random uuids", UUID4, keys, rows)


def uuid7(rows: int, later: int) -> KeySet:
    """The 12 bits after the version are a fraction of the millisecond, so the uuids ascend."""
    ticks = _moments(np.random.default_rng(SEED), rows + later, UUID7_GAP_MILLISECONDS * 2**12)
    keys = (START_IN_UNIX_MILLISECONDS + (ticks >> 12)) << 16 | ticks % 2**12
    origin = f"generated: version 7 uuids, {1000 // UUID7_GAP_MILLISECONDS} a second"
    return _key_set("uuid7", origin, UUID7, keys, rows, shuffled=False)


def tenants(rows: int, later: int) -> KeySet:
    """One sequence gives the ids; the tenant of rank r has a share of them near 1/r."""
    random = np.random.default_rng(SEED)
    ranks = ((TENANTS + 1) ** random.random(rows + later)).astype(np.int64)
    tenant = random.permutation(TENANTS)[ranks - 1] + 1
    keys = tenant << ID_BITS | np.arange(1, rows + later + 1)
    origin = f"generated: tenant and serial id, {TENANTS:,} very unequal tenants"
    return _key_set("tenants", origin, TENANT_AND_ID, keys, rows, shuffled=False)


def owners(rows: int, later: int) -> KeySet:
    random = np.random.default_rng(SEED)
    gap = min(EVENT_GAP_MICROSECONDS, 2**TIME_BITS // (2 * (rows + later)))
    times = _moments(random, rows + later, gap)
    keys = random.integers(0, OWNERS, rows + later) << TIME_BITS | times
    origin = f"generated: owner uuid and timestamptz, {OWNERS:,} owners"
    return _key_set("owners", origin, OWNER_AND_TIME, keys, rows, shuffled=False)


def links(rows: int, later: int) -> KeySet:
    """Each owner has about 25 links, and some of the items are far more linked than others."""
    random, wanted = np.random.default_rng(SEED), rows + later
    # Some pairs are drawn twice.
    drawn = wanted * 3 // 2
    owner = random.integers(1, wanted // 25 + 1, drawn)
    item = (random.random(drawn) ** 2 * (wanted // 5)).astype(np.int64) + 1
    keys = random.permutation(_distinct_pairs(owner, item))[:wanted]
    return _key_set("links", "generated: two int4s of a link table", PAIR, keys, rows)


def repeated_pairs(rows: int) -> KeySet:
    """Four owners take turns, and one row in 25 has the flag."""
    numbers = np.arange(rows, dtype=np.int64)
    keys = numbers % 4 * 2 + (numbers % 25 == 0)
    return _key_set("repeated pairs", "generated", OWNER_AND_FLAG, keys, rows, shuffled=False)


WIDE_GENERATORS: dict[str, Callable[[int, int], KeySet]] = {
    each.__name__: each for each in (uuid4, uuid7, tenants, owners, links)
}


def read_pairs(path: Path) -> Keys:
    """The distinct pairs of a text file with two integers on each line."""
    try:
        with open(path, encoding="utf-8") as file, warnings.catch_warnings():
            # NumPy only warns of an empty file, and of a fraction that it cuts off.
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", DeprecationWarning)
            pairs = np.loadtxt(file, dtype=np.int64, ndmin=2)
    except OSError as error:
        raise Failure(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise Failure(f"{path} must have two integers on each line: {error}") from error
    if len(pairs) == 0:
        raise Failure(f"{path} holds no pairs")
    if pairs.shape[1] != 2:
        raise Failure(f"{path} must have two integers on each line, not {pairs.shape[1]}")
    if len(outside := pairs[(pairs < -(2**31)) | (pairs >= 2**31)]) > 0:
        raise Failure(f"{path} holds {outside[0]}, which is out of range for int4")
    return _distinct_pairs(pairs[:, 0], pairs[:, 1])


def sample_pairs(path: Path, pairs: Keys, at_most: int, later: Callable[[int], int]) -> KeySet:
    """The pairs arrive in random order, and later(rows) of them are kept back to insert."""
    rows = min(at_most, len(pairs) - later(min(at_most, len(pairs))))
    if rows < 1:
        raise Failure(f"{path} has too few pairs to load some and insert others: {len(pairs):,}")
    keys = np.random.default_rng(SEED).permutation(pairs)[: rows + later(rows)]
    return _key_set(path.stem, f"two int4s from a file of {len(pairs):,}", PAIR, keys, rows)


def _key_set(
    name: str, origin: str, shape: Shape, arrivals: Keys, rows: int, shuffled: bool = True
) -> KeySet:
    return KeySet(name, origin, np.sort(arrivals[:rows]), shuffled, shape=shape, arrivals=arrivals)


def _moments(random: np.random.Generator, count: int, mean_gap: int) -> Keys:
    return np.cumsum(random.exponential(mean_gap, count).astype(np.int64) + 1)


def _distinct_pairs(first: Keys, second: Keys) -> Keys:
    keys: Keys = np.unique(first << 32 | second + 2**31)
    return keys
