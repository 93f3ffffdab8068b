"""A temporary directory and the processes that run in it, all gone on exit."""

from __future__ import annotations

import contextlib
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sandbox import Failure

Command = Sequence[str | Path]

# Leaves room for the server's socket below the workspace: a socket's path has 107 bytes at most.
MAX_PARENT_LENGTH = 40


@dataclass(frozen=True)
class Finished:
    status: int
    output: str


def clean_environment() -> dict[str, str]:
    """The caller's environment, less what would steer libpq, the server or a nested make."""
    steering = ("PG", "PSQL", "LC_", "LANG", "MAKE", "MFLAGS", "DESTDIR")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(steering)}
    return kept | {"LC_ALL": "C"}


class Workspace:
    def __init__(self) -> None:
        # The server refuses to run as root.
        self._account = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        self._children: list[subprocess.Popen[str]] = []
        self._lock = threading.Lock()
        self._stopped = False
        os.umask(0o022)
        self.path = Path(tempfile.mkdtemp(prefix="learned_dict.", dir=self._parent())).resolve()
        self.path.chmod(0o755)

    def __enter__(self) -> Workspace:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop_processes()
        shutil.rmtree(self.path, ignore_errors=True)

    def private_directory(self, name: str) -> Path:
        """A new directory that only the server's account can enter."""
        directory = self.path / name
        directory.mkdir(mode=0o700)
        if self._account:
            os.chown(directory, self._account.pw_uid, self._account.pw_gid)
        return directory

    @contextlib.contextmanager
    def scratch_directory(self, name: str) -> Iterator[Path]:
        """A private directory whose disk space is given back early."""
        directory = self.private_directory(name)
        try:
            yield directory
        finally:
            stop_servers(directory)
            shutil.rmtree(directory, ignore_errors=True)

    def spawn(
        self,
        command: Command,
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        as_server: bool = False,
        stdin: int = subprocess.DEVNULL,
    ) -> subprocess.Popen[str]:
        """Start a command in a process group of its own, with both its outputs on one pipe."""
        identity: dict[str, Any] = {}
        if as_server and self._account:
            identity = dict(user=self._account.pw_uid, group=self._account.pw_gid, extra_groups=[])
        with self._lock:
            if self._stopped:
                raise Failure("interrupted")
            child = subprocess.Popen(
                command,
                cwd=cwd or self.path,
                env=clean_environment() | dict(env or {}),
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
                **identity,
            )
            self._children = [each for each in self._children if each.returncode is None] + [child]
        return child

    def run(
        self,
        command: Command,
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        as_server: bool = False,
        timeout: float | None = None,
        check: bool = False,
    ) -> Finished:
        child = self.spawn(command, cwd=cwd, env=env, as_server=as_server)
        try:
            output = child.communicate(timeout=timeout)[0]
        except subprocess.TimeoutExpired:
            _end_group(child)
            output = child.communicate()[0] + f"\nstopped: still running after {timeout} s\n"
            child.returncode = child.returncode or 1
        if check and child.returncode != 0:
            raise Failure(f"{Path(command[0]).name} failed:\n{output}")
        return Finished(child.returncode, output)

    def stop_processes(self) -> None:
        """End every child and server, and refuse to start more."""
        with self._lock:
            self._stopped = True
        for child in self._children:
            _end_group(child)
        stop_servers(self.path)

    def _parent(self) -> Path:
        parent = Path(tempfile.gettempdir()).resolve()
        reachable = not self._account or all(
            each.stat().st_mode & 0o001 for each in (parent, *parent.parents)
        )
        return parent if reachable and len(str(parent)) <= MAX_PARENT_LENGTH else Path("/tmp")


def _end_group(child: subprocess.Popen[str]) -> None:
    if child.poll() is not None:
        return
    # SIGTERM first, so that make deletes a half-written target.
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(3)
        os.killpg(child.pid, signal.SIGKILL)


def stop_servers(directory: Path) -> None:
    """Stop at once the servers whose data is below a directory; pg_ctl has detached them."""
    for data, subdirectories, files in os.walk(directory):
        if "postmaster.pid" not in files:
            continue
        subdirectories.clear()
        with contextlib.suppress(OSError, ValueError, IndexError):
            pid = int(Path(data, "postmaster.pid").read_text().split()[0])
            # A crashed server leaves its file behind, and the pid may now be someone else's.
            if _works_in(pid, data):
                os.kill(pid, signal.SIGQUIT)
            deadline = time.monotonic() + 30
            while _works_in(pid, data) and time.monotonic() < deadline:
                time.sleep(0.02)


def _works_in(pid: int, data: str) -> bool:
    try:
        return os.path.samefile(f"/proc/{pid}/cwd", data)
    except PermissionError:
        # Root in a container may not inspect another account's process; its arguments are public.
        return os.fsencode(data) in Path(f"/proc/{pid}/cmdline").read_bytes()
    except OSError:
        return False
