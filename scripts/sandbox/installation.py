"""A private copy of the installation that PG_CONFIG names.

The server finds its libraries and shared files relative to its own binary, so a copy that keeps
the directories' layout is a complete installation that the extension can be installed into.
"""

import os
import shutil
from pathlib import Path

from sandbox import BUILD, Failure
from sandbox.build import install_extension
from sandbox.locales import compiled_locale
from sandbox.workspace import Workspace


class Installation:
    def __init__(self, workspace: Workspace) -> None:
        name = os.environ.get("PG_CONFIG") or "pg_config"
        found = shutil.which(name)
        if not found:
            raise Failure(f"cannot run {name}; set PG_CONFIG")
        self.workspace = workspace
        self.root = workspace.path / "install"
        self.locales = self.root / "locales"
        self._pg_config = os.path.abspath(found)
        self.version = self._ask("--version")

        self.bindir = self._relocated("--bindir")
        self.test_tools = self._relocated("--pgxs").parents[1] / "test"
        self._libdir = self._relocated("--libdir")
        self._extensions = self._relocated("--sharedir") / "extension"
        if not Path(self._ask("--bindir"), "postgres").exists():
            raise Failure(f"{self._ask('--bindir')} has no postgres: install the server")
        for option in ("--bindir", "--pkglibdir", "--sharedir"):
            copy_tree(Path(self._ask(option)), self._relocated(option), "bitcode", "learned_dict*")
        # The server's account may be unable to read the original libpq.
        self._libdir.mkdir(parents=True, exist_ok=True)
        for library in Path(self._ask("--libdir")).glob("libpq.so.*"):
            shutil.copy(library, self._libdir)
        self.add_locales("en_US.UTF-8")

    def add_locales(self, *names: str) -> None:
        """initdb imports none of these: name one in CREATE COLLATION or CREATE DATABASE."""
        for name in names:
            copy_tree(compiled_locale(self.workspace, name), self.locales / name)

    def add_extension(self, flavour: str, commit: str = "") -> None:
        install_extension(self.workspace, self._pg_config, flavour, self.root, commit)

    def add_pgtap(self) -> None:
        """Borrow a packaged pgTAP, which is plain SQL, if this server has none."""
        if (self._extensions / "pgtap.control").exists():
            return
        packaged = [
            control
            for root in (BUILD / "postgresql" / "pgtap", Path("/"))
            for control in sorted(root.glob("usr/share/postgresql/*/extension/pgtap.control"))
        ]
        if not packaged:
            raise Failure("pgTAP is not installed")
        for file in packaged[-1].parent.glob("pgtap*"):
            shutil.copy(file, self._extensions)

    def environment(self, home: Path) -> dict[str, str]:
        """For a program that must find this installation and none of the user's dotfiles."""
        return {
            "PATH": f"{self.bindir}:{os.defpath}",
            "LD_LIBRARY_PATH": str(self._libdir),
            "LOCPATH": str(self.locales),
            "HOME": str(home),
            "TMPDIR": str(home),
            "TZ": "UTC",
            "PGCTLTIMEOUT": "600",
        }

    def _ask(self, option: str) -> str:
        return self.workspace.run([self._pg_config, option], check=True).output.strip()

    def _relocated(self, option: str) -> Path:
        return self.root / self._ask(option).lstrip("/")


def copy_tree(source: Path, target: Path, *ignored: str) -> None:
    """Copy a tree so that any account can read it, whatever the modes of the original."""
    target.mkdir(parents=True, exist_ok=True)
    for entry in source.iterdir():
        if any(entry.match(pattern) for pattern in ignored):
            continue
        if entry.is_dir():
            copy_tree(entry, target / entry.name, *ignored)
        elif entry.is_file():
            shutil.copyfile(entry, target / entry.name)
            if entry.stat().st_mode & 0o100:
                (target / entry.name).chmod(0o755)
