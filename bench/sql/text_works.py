"""Keys of other types, under each collation: a table for each measure, with a row for each set."""

from collections.abc import Iterator
from dataclasses import dataclass

from indexes import BFE, BTREE
from measures import Effort, Measure, Row, figure
from sandbox.server import Server
from text_sets import COLLATIONS, TextSet
from text_twins import TextKeys, TextTwins, define_types

NOTE = "A cell is the gain over btree, then learned_bin's figure and btree's."


@dataclass(frozen=True)
class TextSets:
    server: Server
    sets: list[TextSet]
    rows: int


def text(subject: TextSets, effort: Effort) -> Iterator[Row]:
    used = [name for name in COLLATIONS if any(name in each.collations for each in subject.sets)]
    define_types(subject.server, used)
    for text_set in subject.sets:
        keys = TextKeys(text_set, subject.rows, effort.rounds)
        tables: dict[str, dict[str, str]] = {}
        for collation in text_set.collations:
            twins = TextTwins(subject.server, keys, collation, effort.rounds)
            for measure in _measures(twins, keys):
                cells = tables.setdefault(f"{measure.title}, {measure.unit}", {"Keys": keys.title})
                cells[collation] = _cell(measure)
            twins.close()
        for title, cells in tables.items():
            yield Row(title, cells, NOTE if title == list(tables)[-1] else "")


def _measures(twins: TextTwins, keys: TextKeys) -> Iterator[Measure]:
    yield twins.build()
    yield twins.size()
    yield twins.hit()
    if not keys.text_set.has_few_values:
        if keys.absent:
            yield twins.miss()
        if len(keys.text_set.types) == 1:
            yield twins.short_range()
    yield twins.insert()


def _cell(measure: Measure) -> str:
    ours, theirs = (figure(measure.median(index.name)) for index in (BFE, BTREE))
    return f"{figure(measure.gain(BFE.name) or 0)}× ({ours} / {theirs})"
