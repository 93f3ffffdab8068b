"""A new cluster that listens only on a Unix socket in its own private directory."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from sandbox import Failure
from sandbox.installation import Installation
from sandbox.workspace import Command, Finished, stop_servers

PSQL = ("psql", "--no-psqlrc", "--quiet", "--no-align", "--tuples-only", "--set=ON_ERROR_STOP=1")


class Server:
    def __init__(self, installation: Installation, home: Path, settings: Mapping[str, str]) -> None:
        self.installation = installation
        self.home = home
        self.log = home / "server.log"
        self.environment = installation.environment(home) | {
            "PGDATA": str(home / "data"),
            "PGHOST": str(home),
            "PGPORT": "5432",
            "PGUSER": "postgres",
            "PGDATABASE": "postgres",
        }
        self._settings = {"listen_addresses": "", "unix_socket_directories": str(home), **settings}

    def __enter__(self) -> Server:
        initdb = ["initdb", "--username=postgres", "--auth=trust", "--no-locale", "--encoding=UTF8"]
        self.run([*initdb, "--no-sync"], check=True)
        self._start({})
        return self

    def __exit__(self, *_: object) -> None:
        stop_servers(self.home)

    def restart(self, overrides: Mapping[str, str], as_standby: bool = False) -> None:
        """Start again with the first settings, changed by these alone. A standby has no primary,
        and serves what was written until it is promoted."""
        self.stop()
        if as_standby:
            self.run(["touch", self.home / "data" / "standby.signal"], check=True)
        self._start(overrides)

    def pid(self) -> int:
        return int((self.home / "data" / "postmaster.pid").read_text().split()[0])

    def stop(self) -> None:
        self.run(["pg_ctl", "stop", "--mode=fast"], check=True)

    def run(
        self,
        command: Command,
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        timeout: float | None = None,
        check: bool = False,
    ) -> Finished:
        """Run one of the installation's programs against this server."""
        return self.installation.workspace.run(
            command,
            cwd=cwd or self.home,
            env=self.environment | dict(env or {}),
            as_server=True,
            timeout=timeout,
            check=check,
        )

    def sql(self, statement: str, database: str = "postgres") -> str:
        return self.run([*PSQL, "-d", database, "-c", statement], check=True).output.strip()

    def _start(self, overrides: Mapping[str, str]) -> None:
        settings = self._settings | dict(overrides)
        lines = "".join(f"{name} = '{value}'\n" for name, value in settings.items())
        (self.home / "data" / "postgresql.auto.conf").write_text(lines)
        started = self.run(["pg_ctl", "start", "--log", self.log])
        if started.status != 0:
            log = self.log.read_text(errors="replace") if self.log.exists() else ""
            raise Failure(f"the server did not start:\n{started.output}{log[-2000:]}")
