"""What the suites of one run share."""

import fnmatch
import functools
import shutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from runner import cpu, leaves, valgrind
from sandbox import CHECKOUT, Failure
from sandbox.installation import Installation, copy_tree
from sandbox.workspace import Command, Finished, Workspace

# Beside en_US.UTF-8: an order that character weights predict badly, and two other encodings.
LOCALES = ("cs_CZ.UTF-8", "de_DE.ISO-8859-1", "ja_JP.EUC-JP")


@dataclass
class Tally:
    passed: int = 0
    # What to show for each failed test.
    failures: list[str] = field(default_factory=list)
    # The same for each test that did not run or is known to fail.
    skips: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Job:
    """Tests that can run beside any other job. `run` gets a directory for its logs."""

    name: str
    run: Callable[[Path], Tally]


@dataclass
class Context:
    workspace: Workspace
    # The tests' working directory: a copy, since the server's account may not read ours.
    tree: Path
    only: list[str]
    leaves: list[str]
    # Multiplies a soak's counts. 0 outside a soak.
    soak_length: float
    timeout: float | None
    under_valgrind: bool
    suppressions: list[Path]
    meter: cpu.Meter = field(default_factory=cpu.Meter)
    _install_attempted: bool = False

    def run(
        self, command: Command, *, cwd: Path, env: Mapping[str, str], as_server: bool = False
    ) -> Finished:
        """Run a job's program within the time limit, and charge the job for it."""
        meter = self.tree / "scripts" / "runner" / "cpu.py"
        finished = self.workspace.run(
            [sys.executable, "-I", "-S", meter, *command],
            cwd=cwd,
            env=env,
            as_server=as_server,
            timeout=self.timeout,
        )
        return Finished(finished.status, self.meter.add_reported(finished.output))

    def select(self, pattern: str) -> list[Path]:
        """The test files that match a pattern and ONLY, relative to the checkout."""
        return [
            path.relative_to(CHECKOUT)
            for path in sorted(CHECKOUT.glob(pattern))
            if not path.match("learned_dict--*")
            and any(fnmatch.fnmatch(path.stem, name) for name in self.only or ["*"])
        ]

    def leaves_for(self, test: Path) -> list[str]:
        return self.leaves if self.soak_length else leaves.kinds_for(test, self.leaves)

    @functools.cached_property
    def installation(self) -> Installation:
        if self._install_attempted:
            raise Failure("the extension did not build; see above")
        self._install_attempted = True
        installation = Installation(self.workspace)
        print(f"Building the extension for {installation.version}", flush=True)
        installation.add_locales(*LOCALES)
        installation.add_extension("test")
        if self.under_valgrind:
            valgrind.wrap_server(installation, self.suppressions)
        return installation


def copy_checkout(workspace: Workspace) -> Path:
    tree = workspace.path / "tree"
    for name in ("sql", "expected", "test", "docs", "src", "scripts", "packaging"):
        (tree / name).mkdir(parents=True)
        if (CHECKOUT / name).exists():
            copy_tree(CHECKOUT / name, tree / name)
    for pattern in ("*.md", "*.control", "CMakeLists.txt"):
        for file in CHECKOUT.glob(pattern):
            shutil.copyfile(file, tree / file.name)
    return tree


def head(text: str, lines: int = 40) -> str:
    return "\n".join(text.splitlines()[:lines])


def tail(text: str, lines: int = 40) -> str:
    return "\n".join(text.splitlines()[-lines:])
