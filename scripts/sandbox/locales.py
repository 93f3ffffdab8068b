"""libc locales that the servers find through LOCPATH. The machine's own stay as they are.

They are compiled once for each version of the C library, and kept in build/.
"""

import platform
import shutil
from pathlib import Path

from sandbox import BUILD, Failure
from sandbox.build import locked
from sandbox.workspace import Workspace

# The second is where install-packages unpacks the definitions if the machine lacks them.
DEFINITIONS = (Path("/usr/share/i18n"), BUILD / "postgresql" / "locales" / "usr/share/i18n")


def compiled_locale(workspace: Workspace, name: str) -> Path:
    """The directory of a locale whose name is a definition and a character map: en_US.UTF-8."""
    cache = BUILD / "locales" / "-".join(platform.libc_ver())
    with locked(cache):
        if not (cache / name).exists():
            _compile(workspace, name, cache / "partial")
            (cache / "partial").rename(cache / name)
    return cache / name


def _compile(workspace: Workspace, name: str, target: Path) -> None:
    definition, character_map = name.split(".")
    found = [each for each in DEFINITIONS if (each / "locales" / definition).exists()]
    localedef = shutil.which("localedef")
    if not found or not localedef:
        raise Failure(f"cannot make the locale {name}: install glibc's localedef and its locales")
    shutil.rmtree(target, ignore_errors=True)
    workspace.run(
        [localedef, "--no-archive", "-i", definition, "-f", character_map, target],
        env={"I18NPATH": str(found[0])},
        check=True,
    )
