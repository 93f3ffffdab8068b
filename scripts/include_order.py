"""Checks that each named file of src/am includes only from its own folder and those below it."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"
METHOD = SOURCE / "am"
# From the top. The first is src/am itself.
FOLDERS = ("", "inspect", "nodes", "plan", "build", "scan", "change", "storage", "keys", "server")
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def folder_of(path: Path) -> str | None:
    """None for a file outside src/am."""
    if not path.is_relative_to(METHOD):
        return None
    parts = path.relative_to(METHOD).parts
    return parts[0] if len(parts) > 1 else ""


def breaches(file: Path) -> Iterator[str]:
    own = folder_of(file.resolve())
    if own is None:
        return
    if own not in FOLDERS:
        yield f"{file}: src/am/{own} has no place among the FOLDERS of {Path(__file__).name}"
        return
    allowed = (None, *FOLDERS[FOLDERS.index(own):])
    for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
        if include := INCLUDE.match(line):
            beside = file.parent / include[1]
            included = beside if beside.exists() else SOURCE / include[1]
            if folder_of(included.resolve()) not in allowed:
                yield f"{file}:{number}: {include[1]} is not in {file.parent} or a folder below it"


def main() -> int:
    found = [breach for name in sys.argv[1:] for breach in breaches(Path(name))]
    for breach in found:
        print(breach)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
