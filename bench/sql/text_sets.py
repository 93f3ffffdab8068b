"""Keys that are text, numeric or of other types. A row is a line in COPY's text format, and equal
keys have equal lines."""

import datetime
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from key_sets import SEED
from sandbox import Failure

Lines = list[str]
Random = np.random.Generator

# The heading of each collation's column in the report, and its name on the server.
BYTEWISE, LIBC, ICU = '"C" or none', "libc en_US", "ICU"
COLLATIONS = {BYTEWISE: '"C"', LIBC: "english_libc", ICU: "english_icu"}
COLLATABLE = ("text", "varchar")

LEAST_STRINGS = 1000
STATUSES = ("pending", "paid", "failed", "refunded", "cancelled")
METERS = ("api_calls", "storage_gb", "seats", "compute_hours")
DOMAINS = ("gmail.com", "outlook.com", "yahoo.com", "example.org", "mail.example.net")
TENANTS, SUBSCRIPTIONS_A_TENANT = 500, 200
STATUS_TYPE = f"CREATE TYPE status AS ENUM {STATUSES}"
COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\r": "\\r"})


@dataclass(frozen=True)
class TextSet:
    title: str
    types: tuple[str, ...]
    # Gives so many rows in the order of their arrival, or all that there are.
    draw: Callable[[Random, int], Lines]
    collations: tuple[str, ...] = (BYTEWISE,)
    # If so, a probe asks for the first row of a value, and there are no misses and no ranges.
    has_few_values: bool = False

    def lines(self, count: int) -> Lines:
        return self.draw(np.random.default_rng(SEED), count)


def read_strings(path: Path) -> TextSet:
    """The file's distinct lines, shuffled."""
    try:
        text = path.read_bytes().decode("utf-8")
    except (OSError, UnicodeDecodeError) as error:
        raise Failure(f"cannot read {path} as UTF-8: {error}") from error
    if "\0" in text:
        raise Failure(f"{path} has a zero byte, which text cannot hold")
    escaped = text.replace("\r\n", "\n").translate(COPY_ESCAPES)
    strings = list(dict.fromkeys(filter(None, escaped.split("\n"))))
    if len(strings) < LEAST_STRINGS:
        raise Failure(f"{path} has fewer than {LEAST_STRINGS:,} distinct lines")

    def draw(random: Random, count: int) -> Lines:
        return [strings[at] for at in random.permutation(len(strings))[:count].tolist()]

    return TextSet(path.name, ("text",), draw, tuple(COLLATIONS))


def _skewed(random: Random, choices: int, count: int) -> list[int]:
    """Numbers below `choices`, of which the nth is about 1/n as frequent as the first."""
    return list(map(int, (choices + 1) ** random.random(count) - 1))


def _names(random: Random, count: int) -> Lines:
    syllables = [first + vowel + last for first in "bcdfghjklmnprstvwz" for vowel in "aeiou"
                 for last in ("", "", "l", "n", "r", "s")]
    return ["".join(random.choice(syllables, 2 + at % 2)) for at in range(count)]


def _emails(random: Random, count: int) -> Lines:
    given, family = _names(random, 2000), _names(random, 20_000)
    emails: dict[str, None] = {}
    while missing := count - len(emails):
        parts = zip(
            _skewed(random, len(given), missing), random.integers(0, len(family), missing).tolist(),
            random.integers(-100, 100, missing).tolist(), _skewed(random, len(DOMAINS), missing),
        )
        for first, last, number, domain in parts:
            digits = number if number >= 0 else ""
            emails[f"{given[first]}.{family[last]}{digits}@{DOMAINS[domain]}"] = None
    return list(emails)


def _tokens(random: Random, count: int) -> Lines:
    return random.bytes(16 * count).hex(" ", 16).split()


def _statuses(random: Random, count: int) -> Lines:
    return [STATUSES[at] for at in random.integers(0, len(STATUSES), count).tolist()]


def _prices(random: Random, count: int) -> Lines:
    """From 1.00 to 100,000.00, with as many in each decade."""
    return [f"{price:.2f}" for price in (100_000 ** random.random(count)).tolist()]


def _usage(random: Random, count: int) -> Lines:
    tenants = [str(uuid.UUID(bytes=random.bytes(16), version=4)) for _ in range(TENANTS)]
    subscriptions = _tokens(random, TENANTS * SUBSCRIPTIONS_A_TENANT)
    start, gap = datetime.datetime(2025, 1, 1), datetime.timedelta(seconds=7.123)
    parts = zip(
        _skewed(random, TENANTS, count), random.integers(0, SUBSCRIPTIONS_A_TENANT, count).tolist(),
        random.integers(0, len(METERS), count).tolist(),
    )
    return [
        f"{tenants[tenant]}\tsub_{subscriptions[tenant * SUBSCRIPTIONS_A_TENANT + own][:20]}"
        f"\t{METERS[meter]}\t{start + row * gap}"
        for row, (tenant, own, meter) in enumerate(parts)
    ]


def _arrays(random: Random, count: int) -> Lines:
    return [f"{{{a},{b},{c}}}" for a, b, c in random.integers(0, 1000, (count, 3)).tolist()]


def _documents(random: Random, count: int) -> Lines:
    pairs = random.integers(0, 100_000, (count, 2)).tolist()
    return [f'{{"id": {a}, "tag": "t{b}"}}' for a, b in pairs]


def _ranges(random: Random, count: int) -> Lines:
    pairs = random.integers(1, (10**9, 1000), (count, 2)).tolist()
    return [f"[{start},{start + length})" for start, length in pairs]


def _addresses(random: Random, count: int) -> Lines:
    return [f"{a}.{b}.{c}.{d}" for a, b, c, d in random.integers(0, 256, (count, 4)).tolist()]


TEXT_GENERATORS = {
    "emails": TextSet("e-mails", ("text",), _emails, tuple(COLLATIONS)),
    "tokens": TextSet("hex tokens", ("text",), _tokens, tuple(COLLATIONS)),
    "statuses": TextSet("five statuses", ("text",), _statuses, (BYTEWISE, LIBC), True),
    "prices": TextSet("prices in numeric", ("numeric",), _prices),
    "usage": TextSet(
        "(uuid, varchar, varchar, timestamp)", ("uuid", "varchar", "varchar", "timestamp"), _usage,
        (BYTEWISE, LIBC),
    ),
    "enum": TextSet("an enum of five", ("status",), _statuses, has_few_values=True),
    "arrays": TextSet("int4[] of three", ("int4[]",), _arrays),
    "jsonb": TextSet("jsonb of two keys", ("jsonb",), _documents),
    "ranges": TextSet("int8range", ("int8range",), _ranges),
    "inet": TextSet("inet", ("inet",), _addresses),
}
