"""Runs every server of an installation under valgrind."""

import shlex
from pathlib import Path

from sandbox.installation import Installation

MARKER = "VALGRIND-REPORT"
# Each backend translates its code anew, so quick translation is worth more than quick code.
# Reports then lack the place where a block was allocated.
FOR_SPEED = (
    "--keep-stacktraces=none --read-inline-info=no --vgdb=no --freelist-vol=2000000 "
    "--vex-guest-chase=no --vex-iropt-level=1"
)


def wrap_server(installation: Installation, suppressions: list[Path]) -> None:
    """Put a script in the binary's place, so that the servers of TAP tests are covered too."""
    wrapper = installation.bindir / "postgres"
    binary = shlex.quote(str(wrapper.rename(wrapper.with_suffix(".real"))))
    combined = installation.root / "valgrind.supp"
    combined.write_text("\n".join(file.read_text() for file in suppressions))
    wrapper.write_text(
        f"""#!/bin/sh
# initdb's and pg_ctl's probes would take minutes and never load the extension.
case $1 in --boot | --single | --check | -V | -C) exec {binary} "$@" ;; esac
exec valgrind --quiet --leak-check=no --num-callers=24 --error-markers={MARKER} {FOR_SPEED} \\
  --suppressions={shlex.quote(str(combined))} --log-file="$HOME/valgrind-%p.log" {binary} "$@"
"""
    )
    wrapper.chmod(0o755)


def reports(home: Path) -> list[str]:
    """What valgrind found in the servers that ran with this home directory."""
    logs = (file.read_text(errors="replace") for file in sorted(home.glob("valgrind-*.log")))
    return [log for log in logs if MARKER in log]
