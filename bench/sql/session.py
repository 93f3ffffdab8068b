"""One connection, held open through psql, that times each statement."""

from __future__ import annotations

import contextlib
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from sandbox import Failure
from sandbox.server import PSQL, Server

END_OF_REPLY = "-- end of reply --"
TIMING = re.compile(r"Time: ([0-9.]+) ms")


@dataclass(frozen=True)
class Reply:
    text: str
    seconds: float


class Session:
    def __init__(self, server: Server) -> None:
        self._psql = server.installation.workspace.spawn(
            PSQL, cwd=server.home, env=server.environment, as_server=True, stdin=subprocess.PIPE
        )
        self._exchange(r"\timing on")

    def __enter__(self) -> Session:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        # After an error psql may be in a long statement; the workspace ends it.
        if error is None:
            self.close()

    def close(self) -> None:
        self._psql.communicate()

    def run(self, statements: str) -> Reply:
        return self._exchange(statements + ";")

    def number(self, query: str) -> int:
        return int(self.run(query).text)

    def status_file(self) -> Path:
        return Path(f"/proc/{self.number('SELECT pg_backend_pid()')}/status")

    def _exchange(self, request: str) -> Reply:
        assert self._psql.stdin and self._psql.stdout
        with contextlib.suppress(BrokenPipeError):
            self._psql.stdin.write(f"{request}\n\\echo '{END_OF_REPLY}'\n")
            self._psql.stdin.flush()
        lines: list[str] = []
        seconds = 0.0
        for line in self._psql.stdout:
            if line.startswith(END_OF_REPLY):
                return Reply("".join(lines).rstrip("\n"), seconds)
            if timing := TIMING.match(line):
                seconds += float(timing[1]) / 1000
            else:
                lines.append(line)
        raise Failure(f"{request}\n{''.join(lines)}")
