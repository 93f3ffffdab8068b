"""An earlier revision of the extension, renamed so that one server can load both."""

import io
import subprocess
import tarfile
from pathlib import Path

from sandbox import CHECKOUT, Failure

# Names of the same length, so that the two modules are laid out alike.
EXTENSION = "earlier_dict"
METHOD = "earlier_bin"
RENAMED = {"learned_dict": EXTENSION, "learned_bin": METHOD, "LearnedBin": "EarlierBin"}
SOURCES = ("Makefile", "learned_dict.control", "mk", "sql", "src")


def resolve(revision: str) -> str:
    """The commit that a revision names."""
    name = f"{revision}^{{commit}}"
    return _git(revision, "rev-parse", "--verify", "--end-of-options", name).decode().strip()


def sources(commit: str) -> dict[Path, bytes]:
    with tarfile.open(fileobj=io.BytesIO(_git(commit, "archive", commit, *SOURCES))) as archive:
        return {
            Path(_rename(member.name)): _rename(file.read().decode()).encode()
            for member in archive
            if (file := archive.extractfile(member))
        }


def has_wide_keys(revision: str) -> bool:
    """They came with the operator class for uuids."""
    scripts = (text for path, text in sources(resolve(revision)).items() if path.suffix == ".sql")
    return any(b"FOR TYPE uuid" in text for text in scripts)


def _rename(text: str) -> str:
    for old, new in RENAMED.items():
        text = text.replace(old, new)
    return text


def _git(revision: str, *arguments: str) -> bytes:
    finished = subprocess.run(["git", *arguments], cwd=CHECKOUT, capture_output=True)
    if finished.returncode != 0:
        raise Failure(f"cannot read revision {revision}: {finished.stderr.decode().strip()}")
    return finished.stdout
