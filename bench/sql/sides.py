"""Ways to get one answer, timed in turns. Their answers must agree."""

import contextlib
import statistics
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import queries
from indexes import Index
from measures import Measure, in_turns
from query_tables import QueryTables
from sandbox import Failure
from session import Reply, Session

# A quicker query is repeated for so long, and its median is the sample.
LEAST_TURN_SECONDS = 0.02


@dataclass(frozen=True)
class Side:
    # Its name is the name of the samples.
    index: Index
    query: str
    settings: Mapping[str, str] = field(default_factory=dict)

    @contextlib.contextmanager
    def applied(self, session: Session) -> Iterator[None]:
        for name, value in self.settings.items():
            session.run(f"SET {name} = {value}")
        yield
        for name in self.settings:
            session.run(f"RESET {name}")

    def plan(self, session: Session) -> queries.Plan:
        with self.applied(session):
            return queries.explain(session, self.query)


def time_warm(session: Session, title: str, sides: list[Side], rounds: int) -> Measure:
    """One more round comes first, to warm up."""

    def turn(side: Side) -> Reply:
        with side.applied(session):
            replies = [session.run(side.query)]
            while sum(reply.seconds for reply in replies) < LEAST_TURN_SECONDS:
                replies.append(session.run(side.query))
        return Reply(replies[-1].text, statistics.median(reply.seconds for reply in replies))

    measure = _time(title, sides, turn, rounds + 1)
    measure.samples = {name: values[1:] for name, values in measure.samples.items()}
    return measure


def time_cold(tables: QueryTables, title: str, sides: list[Side], rounds: int) -> Measure:
    def turn(side: Side) -> Reply:
        tables.make_cold()
        with side.applied(tables.session):
            # Reading the catalogs and loading the module are no part of the query.
            queries.explain(tables.session, side.query)
            return tables.session.run(side.query)

    return _time(title, sides, turn, rounds)


def _time(title: str, sides: list[Side], turn: Callable[[Side], Reply], rounds: int) -> Measure:
    measure = Measure(title, "ms")
    expected = None
    for round_number in range(rounds):
        for side in in_turns(sides, round_number):
            reply = turn(side)
            answer = sorted(reply.text.splitlines())
            if expected is None:
                expected = answer
            if answer != expected:
                raise Failure(f"the answers differ:\n{side}\n{sides[0]}")
            measure.add(side.index, reply.seconds * 1e3)
    return measure
