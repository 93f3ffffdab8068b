"""Incremental builds under build/ that several runs may ask for at once."""

import contextlib
import fcntl
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from sandbox import BUILD, CHECKOUT, baseline
from sandbox.workspace import Workspace

CORES = len(os.sched_getaffinity(0))
# Line numbers are enough for a backtrace, and compile much faster than full debugging data.
FLAVOURS = {"release": "", "test": "-DLEARNED_DICT_FAULTS -UNDEBUG -Werror -g1"}
SOURCES = ("Makefile", "mk/headers.mk", "*.control", "sql/learned_dict--*.sql", "src/**/*.[ch]pp")


@contextlib.contextmanager
def locked(directory: Path) -> Iterator[None]:
    directory.mkdir(parents=True, exist_ok=True)
    with open(directory / ".lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def install_extension(
    workspace: Workspace, pg_config: str, flavour: str, destdir: Path, commit: str = ""
) -> None:
    """The working tree's extension, or a commit's under the baseline's names."""
    description = workspace.run([pg_config], check=True).output + FLAVOURS[flavour] + commit
    digest = hashlib.sha256(description.encode()).hexdigest()[:8]
    directory = BUILD / "extension" / f"{flavour}-{digest}"
    variables = [f"PG_CONFIG={pg_config}", f"EXTRA_CXXFLAGS={FLAVOURS[flavour]}"]
    with locked(directory):
        _mirror(baseline.sources(commit) if commit else _working_sources(), directory)
        command = ["make", "-s", f"-j{CORES}", "install", f"DESTDIR={destdir}", *variables]
        workspace.run(command, cwd=directory, check=True)


def _working_sources() -> dict[Path, bytes]:
    return {name: (CHECKOUT / name).read_bytes() for name in _sources(CHECKOUT)}


def _mirror(wanted: dict[Path, bytes], directory: Path) -> None:
    """Copy the sources that changed. A VPATH build would pick up the objects of a plain make."""
    for stale in _sources(directory) - wanted.keys():
        (directory / stale).unlink()
        (directory / "learned_dict.so").unlink(missing_ok=True)
    for name, content in wanted.items():
        copy = directory / name
        if not copy.exists() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)


def _sources(root: Path) -> set[Path]:
    return {path.relative_to(root) for pattern in SOURCES for path in root.glob(pattern)}
